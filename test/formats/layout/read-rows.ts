import type { Format } from '../../../lib/formats/format';
import { type ReadOptions, readFile } from '../read-file';

/** Each record as the list of its values, through the general path. */
export function readRows(format: Format<unknown>, content: Buffer | string, options?: ReadOptions) {
  const start = () => {
    const output: unknown[][] = [];
    return { output, handler: () => ({ record: (row: object) => void output.push(Object.values(row)) }) };
  };
  return readFile(format, content, start, options);
}

/** The same, having checked that no shard size changes it. */
export async function readCutAnywhere(format: Format<unknown>, content: Buffer | string, options?: ReadOptions) {
  const whole = await readRows(format, content, options);
  for (let shardBytes = 1; shardBytes < Buffer.byteLength(content); shardBytes += Math.ceil(shardBytes / 16)) {
    expect(await readRows(format, content, { ...options, shardBytes })).toEqual(whole);
  }
  return whole;
}
