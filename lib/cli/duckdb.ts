import type { DuckDBConnection } from '@duckdb/node-api';
import type { Table } from '../catalog/catalog';
import { TreeCatalog, tableFolder } from '../catalog/tree-catalog';
import { messageOf, RunStopped } from '../engine/errors';
import { type ScalarType, scalarType } from '../formats/columns';
import type { ObjectStore } from '../storage/object-store';

/** Whole numbers beyond 2^53 and decimals are `Digits`, so that no output format rounds them. */
export type Cell = string | number | boolean | Digits | null;

export class Digits {
  constructor(private readonly text: string) {}

  toString(): string {
    return this.text;
  }
}

export interface QueryResult {
  readonly columns: readonly string[];
  /** In batches, so that a large answer is never held whole. */
  readonly batches: AsyncIterable<Cell[][]> | Iterable<Cell[][]>;
}

/** Something that answers SQL over a lake's tables. */
export interface SqlEngine {
  query(sql: string): Promise<QueryResult>;
  close(): void;
}

export async function allRows({ batches }: QueryResult): Promise<Cell[][]> {
  const rows: Cell[][][] = [];
  for await (const batch of batches) rows.push(batch);
  return rows.flat();
}

const SQL_TYPES: Record<ScalarType, string> = {
  string: 'VARCHAR',
  int: 'INTEGER',
  bigint: 'BIGINT',
  double: 'DOUBLE',
  boolean: 'BOOLEAN',
  timestamp: 'TIMESTAMP',
};

const sqlText = (text: string): string => `'${text.replaceAll("'", "''")}'`;
const sqlName = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** The partition key is cut from the path's last folder, since a lake's own path may hold a `key=value` too. */
function viewOf(lakePath: string, table: Table, hasFiles: boolean): string {
  const key = sqlName(table.partitionKey);
  if (!hasFiles) {
    const nulls = Object.entries(table.columns).map(
      ([name, type]) => `NULL::${SQL_TYPES[scalarType(type)]} AS ${sqlName(name)}`,
    );
    return `SELECT ${nulls.join(', ')}, NULL::VARCHAR AS ${key} WHERE false`;
  }
  const glob = `${`${lakePath}/${tableFolder(table.name)}`.replace(/[*?[]/g, '[$&]')}*/*.parquet`;
  const files = `read_parquet(${sqlText(glob)}, filename = '$path', hive_partitioning = false)`;
  return `SELECT * EXCLUDE ("$path"), regexp_extract("$path", '=([^=]*).data[.]parquet$', 1) AS ${key} FROM ${files}`;
}

function cellOf(value: unknown): Cell {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : new Digits(String(value));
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

/** DuckDB with a view for each table of a lake in a folder. It is loaded here, so that other commands start without it. */
export async function openDuckDb(lake: ObjectStore): Promise<SqlEngine> {
  const tables = await new TreeCatalog(lake).tables();
  if (tables.length === 0)
    throw new RunStopped(`${lake.url} holds no tables. Give the folder that you gave to shardlake run as --lake.`);
  const { DuckDBInstance } = require('@duckdb/node-api') as typeof import('@duckdb/node-api');
  const instance = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' });
  const connection = await instance.connect();
  for (const table of tables) {
    const hasFiles = (await lake.list(tableFolder(table.name))).some(({ key }) => key.endsWith('.parquet'));
    await runQuery(connection, `CREATE VIEW ${sqlName(table.name)} AS ${viewOf(lake.url, table, hasFiles)}`);
  }
  return {
    query: (sql: string): Promise<QueryResult> => runQuery(connection, sql),
    close: (): void => {
      connection.closeSync();
      instance.closeSync();
    },
  };
}
