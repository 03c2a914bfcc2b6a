import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import pMap from 'p-map';
import { glueType, type Table } from '../../catalog/catalog';
import { TreeCatalog, tableFolder } from '../../catalog/tree-catalog';
import { messageOf, RunStopped } from '../../errors';
import { FolderStore } from '../../storage/folder-store';
import { copyObject, type ObjectStore } from '../../storage/object-store';
import { type Cell, Digits, type QueryResult, type SqlEngine, wholeNumber } from './engine';

const PARQUET_FILE = /^tables\/\w+\/\w+=[\w.-]+\/[\w.-]+\.parquet$/;

const sqlText = (text: string): string => `'${text.replaceAll("'", "''")}'`;
const sqlName = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** The partition key is cut from the path's last folder, since a lake's own path may hold a `key=value` too. */
function viewOf(lakePath: string, table: Table, hasFiles: boolean): string {
  const key = sqlName(table.partitionKey);
  if (!hasFiles) {
    const nulls = Object.entries(table.columns).map(([name, type]) => `NULL::${glueType(type)} AS ${sqlName(name)}`);
    return `SELECT ${nulls.join(', ')}, NULL::VARCHAR AS ${key} WHERE false`;
  }
  const glob = `${`${lakePath}/${tableFolder(table.name)}`.replace(/[*?[]/g, '[$&]')}*/*.parquet`;
  const files = `read_parquet(${sqlText(glob)}, filename = '$path', hive_partitioning = false)`;
  return `SELECT * EXCLUDE ("$path"), regexp_extract("$path", '=([^=]*).data[.]parquet$', 1) AS ${key} FROM ${files}`;
}

function cellOf(value: unknown): Cell {
  if (typeof value === 'bigint') return wholeNumber(String(value));
  if (value === null || typeof value !== 'object') return value as Cell;
  return 'scale' in value ? new Digits(String(value)) : String(value);
}

async function runQuery(connection: DuckDBConnection, sql: string): Promise<QueryResult> {
  const failed = (error: unknown): never => {
    throw new RunStopped(messageOf(error));
  };
  const result = await connection.stream(sql).catch(failed);
  async function* batches(): AsyncIterable<Cell[][]> {
    try {
      for await (const rows of result.yieldRows()) yield rows.map((row) => row.map(cellOf));
    } catch (error) {
      failed(error);
    }
  }
  return { columns: result.deduplicatedColumnNames(), batches: batches() };
}

/** DuckDB with a view for each table of a lake. It is loaded here, so that other commands start without it. */
export async function openDuckDb(lake: ObjectStore, job?: string): Promise<SqlEngine> {
  const tables = (await new TreeCatalog(lake).tables()).filter((table) => table.job === (job ?? table.job));
  if (tables.length === 0) {
    const missing = job === undefined ? 'tables' : `tables of ${job}`;
    throw new RunStopped(
      `${lake.url} holds no ${missing}. Give the --lake that you gave to shardlake run, or a --stack.`,
    );
  }
  const { DuckDBInstance } = require('@duckdb/node-api') as typeof import('@duckdb/node-api');
  const instance = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' });
  const connection = await instance.connect();
  // DuckDB would have to download an extension to read from S3 itself.
  const copy = lake instanceof FolderStore ? undefined : new FolderStore(mkdtempSync(join(tmpdir(), 'shardlake-')), '');
  const close = (): void => {
    connection.closeSync();
    instance.closeSync();
    if (copy) rmSync(copy.url, { recursive: true, force: true });
  };
  try {
    for (const table of tables) {
      const files = (await lake.list(tableFolder(table.name))).filter(({ key }) => PARQUET_FILE.test(key));
      if (copy) await pMap(files, (file) => copyObject(lake, copy, file), { concurrency: 8 });
      const view = viewOf((copy ?? lake).url, table, files.length > 0);
      await runQuery(connection, `CREATE VIEW ${sqlName(table.name)} AS ${view}`);
    }
  } catch (error) {
    close();
    throw error;
  }
  return { query: (sql: string): Promise<QueryResult> => runQuery(connection, sql), close };
}
