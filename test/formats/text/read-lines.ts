import type { Format } from '../../../lib/formats/format';
import { decodeLossy } from '../../../lib/formats/text/encoding';
import { readLines } from '../../../lib/formats/text/lines';
import { detectText, type TextDialect } from '../../../lib/formats/text/text-file';
import { type ReadOptions, readFile } from '../read-file';

type Found = [byteOffset: number, text: string][];

export const lineFormat: Format<Found, TextDialect> = {
  summary: 'lines',
  detect: (head, file, settings) => detectText(head, file, settings).dialect,
  read: (shard, found, log) =>
    readLines(
      shard,
      {
        line: (bytes, start, end, offset) =>
          found.push([offset, decodeLossy(shard.dialect.encoding, bytes, start, end)]),
      },
      log,
    ),
};

export function readAsLines(content: Buffer | string, options?: ReadOptions) {
  const start = () => {
    const output: Found = [];
    return { output, handler: () => output };
  };
  return readFile(lineFormat, content, start, options);
}

export const linesOf = async (content: Buffer | string, options?: ReadOptions) =>
  (await readAsLines(content, options)).output.map(([, text]) => text);
