import { readFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';

/** `run <script.sql> <threads> <variables> <reports>`: DuckDB as a process of its own. The last two are JSON. */
async function main([script, threads, variables, reports]: string[]): Promise<void> {
  const instance = await DuckDBInstance.create(':memory:', {
    threads: threads!,
    preserve_insertion_order: 'false',
    autoinstall_known_extensions: 'false',
  });
  const connection = await instance.connect();
  for (const [name, value] of Object.entries(JSON.parse(variables!) as Record<string, string>)) {
    await connection.run(`SET VARIABLE ${name} = $1`, [value]);
  }
  await connection.run(readFileSync(script!, 'utf8'));
  for (const [name, sql] of Object.entries(JSON.parse(reports!) as Record<string, string>)) {
    await connection.run(`COPY (${sql}) TO '${name}.csv'`);
  }
  // Freeing the temporary tables first would only add to DuckDB's time.
  process.exit();
}

void main(process.argv.slice(2));
