/* Reads a file with the kernel and without it. */
import { RowMapper } from '../../../lib/definitions/table/map/row-mapper';
import { declarationOf } from '../../../lib/definitions/table/table';
import { returnWorkspace, takeWorkspace } from '../../../lib/definitions/table/workspace';
import type { Entry } from '../../../lib/engine/entries/entry';
import type { Emitter, Partition } from '../../../lib/engine/job';
import { Refusal } from '../../../lib/formats/format';
import { type ColumnType, type ColumnVector, isText, valueBytes } from '../../../lib/schema/columns';
import { type ReadOptions, readFile } from '../../formats/read-file';
import { type Declared, tableJob } from './tables';

export const RUNS = { numRuns: Number(process.env.PROPERTY_RUNS ?? 100), seed: Number(process.env.PROPERTY_SEED ?? 1) };

function cellsOf({ values, lengths, nulls }: ColumnVector, rows: number, type: ColumnType) {
  let at = 0;
  return Array.from({ length: rows }, (_, row) => {
    const size = isText(type) ? Buffer.from(lengths!).readUInt32LE(4 * row) : valueBytes(type);
    at += size;
    return nulls?.[row] ? null : Buffer.from(values.subarray(at - size, at)).toString('hex');
  });
}

/** The bytes of each row that the Parquet writer would be given, and all that the log was told. */
async function outcome(declared: Declared, content: Buffer | string, options: ReadOptions, hasKernel: boolean) {
  const job = tableJob(declared);
  const settings = Object.fromEntries(Object.entries(job.settings).map(([name, setting]) => [name, setting.default]));
  const workspace = takeWorkspace();
  const { kernel } = workspace;
  returnWorkspace(Object.assign(workspace, { kernel: hasKernel ? kernel : undefined }));
  const general = jest.spyOn(RowMapper.prototype, 'record');
  try {
    const start = () => {
      const output: Entry[] = [];
      const append: Emitter['append'] = (_, bytes, from, to, count) =>
        output.push({ bytes: Buffer.from(bytes.subarray(from, to)), keyStart: 0, keyEnd: to - from, count } as Entry);
      return { output, handler: () => ({ emit: { target: () => 0, append } }) };
    };
    const { output, ...log } = await readFile(job.sources.rows!.format, content, start, { ...options, settings });
    const types = Object.values(declared.columns).map((column) => declarationOf(column).type);
    const rows: string[] = [];
    const writeVectors = (count: number, vectors: ColumnVector[]) => {
      const columns = vectors.map((vector, index) => cellsOf(vector, count, types[index]!));
      for (let row = 0; row < count; row++) rows.push(JSON.stringify(columns.map((cells) => cells[row])));
    };
    const files = [{ key: 'rows/a', path: 'a', address: 'a' }];
    const scan: Partition['scan'] = async (visit) => {
      for (const entry of output) visit(entry, files[0]!);
    };
    const partition = { tables: { t: { writeVectors } }, files, scan, budgetBytes: 1e9 } as unknown as Partition;
    await job.reducers.table!.prepare({ settings, lookup: () => {} })(partition);
    return { result: { rows: rows.sort(), ...log, warnings: log.warnings.sort() }, general: general.mock.calls.length };
  } catch (error) {
    if (error instanceof Refusal) return { result: error.message, general: 0 };
    throw error;
  } finally {
    general.mockRestore();
    Object.assign(workspace, { kernel });
  }
}

export async function expectSame(
  declared: Declared,
  content: Buffer | string,
  options: ReadOptions = { chunkBytes: 1e7 },
) {
  const fast = await outcome(declared, content, options, true);
  expect(fast.result).toEqual((await outcome(declared, content, options, false)).result);
  return fast;
}
