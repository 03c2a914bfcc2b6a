import { isLineEnd } from '../text/bytes';
import { decodeLossy } from '../text/encoding';
import { savedLength, type TextHead } from '../text/text-file';
import { filledWidthOf, type Line, type Row, RowJoiner } from './rows';

/** Until the layout is known, a row with quoted line breaks may be this wide. */
const MAX_SAMPLE_WIDTH = 200;

/** The head's first lines that are not blank, without one that the end of the head cuts short. */
export function sampleLines({ bytes, dialect, isWhole }: TextHead, maxLines: number): Line[] {
  const lines: Line[] = [];
  let byteOffset = dialect.bomBytes;
  for (let start = 0; start < bytes.length && lines.length < maxLines; ) {
    let end = start;
    while (end < bytes.length && !isLineEnd(bytes[end]!)) end++;
    if (end === bytes.length && !isWhole) break;
    if (end > start) lines.push({ text: decodeLossy(dialect.encoding, bytes, start, end), byteOffset });
    byteOffset += savedLength(dialect, bytes, start, Math.min(end + 1, bytes.length));
    start = end + 1;
  }
  return lines;
}

/** Splits and joins the lines into rows, and leaves out the blank ones. */
export function sampleRows(lines: readonly Line[], delimiter: string): Row[] {
  const rows: Row[] = [];
  const joiner = new RowJoiner(delimiter, MAX_SAMPLE_WIDTH, (row) => rows.push(row));
  for (const { text, byteOffset } of lines) joiner.add(text, byteOffset);
  joiner.release();
  return rows.filter((row) => filledWidthOf(row.fields) > 0);
}

/** The most frequent of the numbers. In a tie, the smallest. */
export function commonest(numbers: readonly number[]): number | undefined {
  const counts = new Map<number, number>();
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1);
  return [...counts].sort(([a, aCount], [b, bCount]) => bCount - aCount || a - b)[0]?.[0];
}

export const isMostly = <T>(items: readonly T[], test: (item: T) => boolean): boolean =>
  items.filter(test).length * 2 > items.length;

export const usualWidth = (rows: readonly Row[]): number | undefined =>
  commonest(rows.map(({ fields }) => fields.length));

export const isComment = ({ text }: Line): boolean => text.startsWith('#');

/** How many of the first lines are comments. */
export const countComments = (lines: readonly Line[]): number =>
  lines.every(isComment) ? lines.length : lines.findIndex((line) => !isComment(line));
