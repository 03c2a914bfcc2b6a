import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import type { Table } from '../lib/catalog/catalog';
import { chooseJob, jobOf } from '../lib/definitions/loading/job-choice';
import { layoutOf } from '../lib/engine/state/layout';
import { tablesOf } from '../lib/engine/state/tables';
import { scalarType } from '../lib/schema/columns';
import { storedReports } from './contenders';
import type { Finish } from './race';

/** Each program derives these in its own way, and no reader depends on their values. */
export const UNCOMPARED = new Set(['bucket', 'songplay_id']);
const SHOWN_ROWS = 5;

export const sqlText = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/** For a FROM clause. */
export const tableOf = ({ folder }: Finish, table: string): string =>
  `read_parquet(${sqlText(join(folder, 'tables', table, '*/*.parquet'))}, hive_types_autocast = false)`;

/** Lends a DuckDB, which answers with each row as JSON. */
export async function withDuckdb<T>(use: (rowsOf: (sql: string) => Promise<string[]>) => Promise<T>): Promise<T> {
  const instance = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' });
  const connection = await instance.connect();
  try {
    return await use(async (sql) =>
      (await connection.runAndReadAll(sql)).getRowsJson().map((row) => JSON.stringify(row)),
    );
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

/** Throws unless two queries give the same rows, in any order, and at least one. */
export const expectSameRows = (what: string, ours: string, theirs: string): Promise<void> =>
  withDuckdb(async (rowsOf) => {
    // Unlike EXCEPT, a sum of 64-bit hashes takes no memory, whatever the size of the tables.
    const digestOf = async (sql: string): Promise<string> =>
      (await rowsOf(`SELECT count(*), sum(hash(*COLUMNS(*))) FROM (${sql}) HAVING count(*) > 0`))[0] ?? 'no rows';
    const onlyIn = async (one: string, other: string): Promise<string> =>
      (await rowsOf(`FROM ((${one}) EXCEPT ALL (${other})) ORDER BY ALL LIMIT ${SHOWN_ROWS}`)).join('\n');
    const digest = await digestOf(ours);
    if (digest === 'no rows') throw new Error(`${what}: there are no rows to compare.`);
    if (digest === (await digestOf(theirs))) return;
    throw new Error(
      `${what} differ.\nOnly in the first:\n${await onlyIn(ours, theirs)}\nOnly in the second:\n${await onlyIn(theirs, ours)}`,
    );
  });

export const comparedTables = (job: string): Table[] =>
  tablesOf(jobOf(chooseJob(job))).filter(({ name }) => !name.endsWith('_rejects'));

/** `theirRows` is a condition that narrows the peer's. */
export async function expectSameTables(job: string, ours: Finish, peer: Finish, theirRows = 'true'): Promise<void> {
  for (const { name, columns, partitionKey } of comparedTables(job)) {
    const values = Object.entries({ ...columns, [partitionKey]: 'string' } as const)
      .filter(([column]) => !UNCOMPARED.has(column))
      .map(([column, type]) => (scalarType(type) === 'timestamp' ? `epoch_us("${column}")` : `"${column}"`))
      .map((value) => `${value}::VARCHAR`);
    await expectSameRows(
      `${name} by ${ours.label} and by ${peer.label}`,
      `SELECT ${values.join(', ')} FROM ${tableOf(ours, name)}`,
      `SELECT ${values.join(', ')} FROM ${tableOf(peer, name)} WHERE ${theirRows}`,
    );
  }
}

export async function expectSameReports(job: string, ours: Finish, peer: Finish): Promise<void> {
  const rowsOf = (path: string): string => `FROM read_csv(${sqlText(path)}, header = true, all_varchar = true)`;
  for (const name of Object.keys(storedReports(job))) {
    await expectSameRows(
      `${name} by ${ours.label} and by ${peer.label}`,
      rowsOf(join(ours.folder, layoutOf(job).reports, `*/${name}.csv`)),
      rowsOf(join(peer.folder, `${name}.csv`)),
    );
  }
}
