import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance, DuckDBTimestampValue } from '@duckdb/node-api';
import type { Compression } from '../../../lib/formats/parquet/compression';
import { concatParquet } from '../../../lib/formats/parquet/concat';
import { ParquetWriter } from '../../../lib/formats/parquet/parquet-writer';
import type { Columns, Row } from '../../../lib/schema/columns';
import type { ByteRange } from '../../../lib/storage/object-store';

export async function fileFedBy<C extends Columns>(
  columns: C,
  feed: (writer: ParquetWriter<C>) => void,
  codec?: Compression,
) {
  const chunks: Buffer[] = [];
  const writer = new ParquetWriter(columns, (chunk) => chunks.push(Buffer.from(chunk)), codec);
  feed(writer);
  await writer.close();
  return Buffer.concat(chunks);
}

export const fileOf = <C extends Columns>(columns: C, rows: Iterable<Row<C>>, codec?: Compression) =>
  fileFedBy(
    columns,
    (writer) => {
      for (const row of rows) writer.write(row);
    },
    codec,
  );

/** Serves each file as a store does: in pieces, through a buffer that it reuses. */
export async function joined(files: Buffer[]) {
  const stored = files.map((file) => ({
    size: file.length,
    async *read({ startByte, endByte }: ByteRange) {
      const piece = Buffer.alloc(101);
      for (let at = startByte; at < endByte; at += piece.length) {
        yield piece.subarray(0, file.copy(piece, 0, at, endByte));
      }
    },
  }));
  const chunks: Buffer[] = [];
  for await (const chunk of concatParquet(stored)) chunks.push(Buffer.from(chunk));
  return Buffer.concat(chunks);
}

let duckdb: Promise<DuckDBInstance> | undefined;

/** DuckDB's answer, where `$file` stands for the file. Timestamps come back as milliseconds. */
export async function select(file: Buffer, sql: string) {
  const folder = mkdtempSync(join(tmpdir(), 'shardlake-parquet-'));
  const path = join(folder, 'file.parquet');
  writeFileSync(path, file);
  duckdb ??= DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false', threads: '1' });
  const connection = await (await duckdb).connect();
  try {
    const result = await connection.runAndReadAll(sql.replaceAll('$file', `'${path}'`));
    return Array.from(result.getRows(), (row) =>
      Array.from(row, (cell) => (cell instanceof DuckDBTimestampValue ? Number(cell.micros / 1000n) : cell)),
    );
  } finally {
    connection.closeSync();
    rmSync(folder, { recursive: true });
  }
}
