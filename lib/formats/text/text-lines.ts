import type { Settings } from '../../setting';
import { deliver, type FileInfo, type FileShard, type Format, type RecordHandler, type RecordLog } from '../format';
import { decodeLossy, decodeText } from './encoding';
import { type LineHandler, readLines } from './lines';
import { detectText, type TextDialect } from './text-file';

/** Each line is a record, and a blank one is skipped. */
export function readTextLines(
  shard: FileShard<TextDialect>,
  handler: RecordHandler<string> & Pick<LineHandler, 'scan'>,
  log: RecordLog,
): Promise<void> {
  const { encoding } = shard.dialect;
  const line = (bytes: Buffer, start: number, end: number, byteOffset: number): void => {
    const text = decodeText(encoding, bytes, start, end);
    if (typeof text === 'string' && text.trim() === '') log.skipped++;
    else deliver(handler, text, log, byteOffset, () => decodeLossy(encoding, bytes, start, end));
  };
  return readLines(shard, { line, scan: handler.scan }, log);
}

export const textLines = (): Format<RecordHandler<string>, TextDialect> => ({
  summary: 'lines of text',
  detect: (head: Buffer, file: FileInfo, settings: Settings): TextDialect => detectText(head, file, settings).dialect,
  read: readTextLines,
});
