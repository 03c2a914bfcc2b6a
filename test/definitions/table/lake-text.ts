import * as fs from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { uncompress } from '../../../lib/formats/parquet/snappy';

/** Whatever decodes as Snappy after a negative length, which is how a block stores a compressed column. */
function snappyColumns(bytes: Buffer) {
  const found: Buffer[] = [];
  for (let at = 4; at < bytes.length; at++) {
    const length = -bytes.readInt32LE(at - 4);
    const isSmall = bytes.subarray(at, at + 3).some((byte) => byte < 0x80);
    if (length < 4 || at + length > bytes.length || !isSmall) continue;
    try {
      found.push(Buffer.from(uncompress(bytes.subarray(at, at + length))));
    } catch {}
  }
  return found;
}

/** The files below a folder in which the text stands, as stored or once gzip, Snappy and Parquet are decoded. */
export async function filesHolding(folder: string, text: string) {
  const instance = await DuckDBInstance.create(':memory:');
  const connection = await instance.connect();
  const holding: string[] = [];
  for (const name of fs.readdirSync(folder, { recursive: true }) as string[]) {
    const path = join(folder, name);
    if (!fs.statSync(path).isFile()) continue;
    const stored = fs.readFileSync(path);
    const bytes = stored[0] === 0x1f && stored[1] === 0x8b ? gunzipSync(stored) : stored;
    const forms = [name, bytes, ...snappyColumns(bytes)];
    if (bytes.toString('latin1', 0, 4) === 'PAR1') {
      const rows = await connection.runAndReadAll('SELECT * FROM read_parquet($1)', [path]);
      forms.push(JSON.stringify(rows.getRowsJson()));
    }
    if (forms.some((form) => form.includes(text))) holding.push(name);
  }
  connection.closeSync();
  instance.closeSync();
  return holding;
}
