import type { Settings } from '../../setting';
import { codecNamed } from '../codecs';
import type { InputFile } from '../format';
import { MAX_RECORD_BYTES } from '../limits';
import { detectText, type TextHead } from './text-file';

/** Room for a header and a record, each as long as a record may be. */
const LONG_HEAD_BYTES = 2 * MAX_RECORD_BYTES;
const MIN_LINES = 3;

/** Whether the head has too few whole lines to show a dialect, as below a header of thousands of names. */
export const lacksLines = ({ isWhole, sample }: TextHead): boolean =>
  !isWhole && sample.split(/[\r\n]+/, MIN_LINES + 1).length <= MIN_LINES;

/** The head as it is, or a longer one if it lacks lines. */
export async function withLines(head: TextHead, file: InputFile, settings: Settings): Promise<TextHead> {
  if (!lacksLines(head)) return head;
  const { codec, cuttable } = head.dialect;
  const stored = file.read({ startByte: 0, endByte: codec ? file.size : Math.min(file.size, LONG_HEAD_BYTES + 1) });
  const parts: Buffer[] = [];
  let size = 0;
  for await (const chunk of codec ? codecNamed(codec).unpack(stored) : stored) {
    parts.push(Buffer.from(chunk));
    size += chunk.length;
    if (size > LONG_HEAD_BYTES) break;
  }
  const content = Buffer.concat(parts, Math.min(size, LONG_HEAD_BYTES));
  const long = detectText(content, { source: file.source, path: file.path, size }, settings);
  const summary = `${codec ? `${codec}, ` : ''}${long.dialect.summary}`;
  return { ...long, dialect: { ...long.dialect, codec, cuttable, summary } };
}
