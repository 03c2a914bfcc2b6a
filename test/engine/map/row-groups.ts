import { type Dialect, type Format, type InputFile, Refusal } from '../../../lib/formats/format';
import type { BatchHandler } from '../../../lib/formats/records';
import { collect } from '../../../lib/storage/object-store';

/*
 * A format shaped like Parquet: "ROWS", then row groups of one chunk for each column, then a footer in JSON,
 * the footer's length in four bytes, and "ROWS" again. Every column is an `int`.
 */
const MAGIC = 'ROWS';

interface Group {
  startByte: number;
  rows: number;
}

interface Footer {
  columns: string[];
  groups: Group[];
}

export function rowGroupFile(columns: string[], groups: number[][][]): Buffer {
  const parts = [Buffer.from(MAGIC)];
  const footer: Footer = { columns, groups: [] };
  for (const rows of groups) {
    footer.groups.push({ startByte: parts.reduce((sum, part) => sum + part.length, 0), rows: rows.length });
    for (const column of columns.keys()) parts.push(Buffer.from(Int32Array.from(rows, (row) => row[column]!).buffer));
  }
  const text = Buffer.from(JSON.stringify(footer));
  return Buffer.concat([...parts, text, Buffer.from(Int32Array.of(text.length).buffer), Buffer.from(MAGIC)]);
}

const bytesAt = (file: InputFile, startByte: number, length: number) =>
  collect(file.read({ startByte, endByte: startByte + length }), length);

export const rowGroups: Format<BatchHandler, Dialect & Footer> = {
  summary: 'row groups',

  async detect(_, file) {
    const tail = await bytesAt(file, file.size - 8, 8);
    if (tail.toString('latin1', 4) !== MAGIC) throw new Refusal('it has no footer. Upload it again.');
    const length = tail.readInt32LE(0);
    const footer: Footer = JSON.parse(String(await bytesAt(file, file.size - 8 - length, length)));
    const cutPoints = footer.groups.map(({ startByte }) => startByte);
    return { ...footer, summary: 'row groups', cuttable: true, cutPoints };
  },

  /** Reads its last group first, and only the handler's columns, side by side. */
  async read({ file, range, dialect }, handler, log) {
    if (range.startByte > 0 && !dialect.cutPoints!.includes(range.startByte)) throw new Error('cut inside a group');
    for (const { startByte, rows } of dialect.groups.toReversed()) {
      if (startByte < range.startByte || startByte >= range.endByte) continue;
      const vectors = handler.columns.map(async (name) => {
        const values = await bytesAt(file, startByte + 4 * rows * dialect.columns.indexOf(name), 4 * rows);
        return { type: 'int' as const, vector: { values } };
      });
      handler.batch({ byteOffset: startByte, rows, vectors: await Promise.all(vectors) }, log);
    }
  },
};
