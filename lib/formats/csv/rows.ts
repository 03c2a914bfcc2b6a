import { MAX_RECORD_BYTES } from '../limits';

export interface Split {
  /** Without their quotes, and trimmed. */
  readonly fields: string[];
  /** For each field that was in quotes, all that was between them. */
  readonly quoted: readonly (string | undefined)[];
  /** Where a field starts with a quote that is not closed, or -1. `fields` has that quote as plain text. */
  readonly openAt: number;
  /** The text has a line break outside any quotes. */
  readonly isBroken: boolean;
}

/** As Spark and MySQL write a quote inside quotes. */
const BACKSLASHED = /"((?:[^"\\]|\\.)*)"/sy;

/** The first quote from `from` on that is not one of a pair, or -1. */
function closingQuote(text: string, from: number): number {
  let at = text.indexOf('"', from);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

function afterSpaces(text: string, from: number): number {
  let at = from;
  while (text[at] === ' ' || text[at] === '\ufeff') at++;
  return at;
}

/**
 * Quotes count only if they enclose the whole field, so `"Weird Al" Yankovic` is plain text. A backslash escapes a
 * quote only where the field then ends as it should, so `"C:\dir\"` keeps its last one.
 */
function quotedField(text: string, open: number, delimiter: string): [string, end: number] | 'open' | undefined {
  const endAfter = (at: number): number => {
    const end = delimiter === ' ' ? at : afterSpaces(text, at);
    return end === text.length || text[end] === delimiter ? end : -1;
  };
  const close = closingQuote(text, open + 1);
  const end = close < 0 ? -1 : endAfter(close + 1);
  if (end < 0 || text[close - 1] === '\\') {
    BACKSLASHED.lastIndex = open;
    const content = BACKSLASHED.exec(text)?.[1];
    const escapedEnd = content?.includes('\\"') ? endAfter(BACKSLASHED.lastIndex) : -1;
    if (escapedEnd >= 0) return [content!.replace(/\\(["\\])/g, '$1'), escapedEnd];
    if (end < 0) return close < 0 || content === undefined ? 'open' : undefined;
  }
  return [text.slice(open + 1, close).replaceAll('""', '"'), end];
}

/** With an empty `delimiter`, the text is one field. With a space, any run of them is one delimiter. */
function splitFields(text: string, delimiter: string): Split {
  const fields: string[] = [];
  const quoted: string[] = [];
  let openAt = -1;
  let isBroken = false;
  for (let at = 0; at <= text.length; ) {
    const first = afterSpaces(text, at);
    if (delimiter === ' ') {
      if (first === text.length && at > 0) break;
      at = first;
    }
    const found = text[first] === '"' ? quotedField(text, first, delimiter) : undefined;
    if (typeof found === 'object') {
      quoted[fields.length] = found[0];
      fields.push(found[0].trim());
      at = found[1] + 1;
      continue;
    }
    if (found === 'open' && openAt < 0) openAt = first;
    const next = delimiter === '' ? -1 : text.indexOf(delimiter, at);
    const field = text.slice(at, next < 0 ? text.length : next);
    if (openAt < 0 && field.includes('\n')) isBroken = true;
    fields.push(field.trim());
    at += field.length + 1;
  }
  return { fields, quoted, openAt, isBroken };
}

export interface Line {
  readonly text: string;
  readonly byteOffset: number;
}

/** One line, or several that quoted line breaks join. */
export interface Row extends Line, Pick<Split, 'quoted'> {
  readonly fields: readonly string[];
}

/** The number of fields, without the blank ones at the end. */
export function filledWidthOf(fields: readonly string[]): number {
  let width = fields.length;
  while (width > 0 && fields[width - 1] === '') width--;
  return width;
}

/** The names in the header of a W3C extended log, such as CloudFront's. They have spaces between them in any dialect. */
export const directiveFields = (text: string): string[] | undefined =>
  /^\ufeff?#Fields:(.*)/i.exec(text)?.[1]?.trim().split(/\s+/);

/**
 * Joins lines into rows. A quote that stays open at the end of its line holds back the lines that follow. They
 * become one row only if it closes where a field ends, within the limit for a record, and the row is not too
 * wide. Otherwise the quote was plain text, and each line is a row of its own.
 */
export class RowJoiner {
  private held: Line[] = [];

  constructor(
    private readonly delimiter: string,
    private readonly maxWidth: number,
    private readonly take: (row: Row) => void,
  ) {}

  get isOpen(): boolean {
    return this.held.length > 0;
  }

  add(text: string, byteOffset: number): void {
    if (this.isOpen && this.continues(text, byteOffset)) return;
    this.release();
    const { fields, quoted, openAt } = splitFields(text, this.delimiter);
    // Tab-separated files are often written without quoting, and then have no tab in a value.
    const isStray = openAt < 0 || (this.delimiter === '\t' && quoted.length === 0 && text.includes('\t', openAt));
    if (isStray) this.take({ text, byteOffset, fields, quoted });
    else this.held.push({ text, byteOffset });
  }

  /** Takes an open quote for plain text, and hands on each held line as a row. */
  release(): void {
    if (!this.isOpen) return;
    for (const line of this.held) {
      const { fields, quoted } = splitFields(line.text, this.delimiter);
      this.take({ ...line, fields, quoted });
    }
    this.held = [];
  }

  private continues(line: string, lineOffset: number): boolean {
    const { byteOffset } = this.held[0]!;
    if (lineOffset + line.length - byteOffset > MAX_RECORD_BYTES) return false;
    if (closingQuote(line, 0) < 0 && !line.includes('\\""')) {
      // A plain list has no width to check a joined row against, so it joins only neighbours.
      if (this.delimiter === '') return false;
      this.held.push({ text: line, byteOffset: lineOffset });
      return true;
    }
    const text = `${this.held.map((held) => held.text).join('\n')}\n${line}`;
    const { fields, quoted, openAt, isBroken } = splitFields(text, this.delimiter);
    const width = openAt < 0 ? fields.length : splitFields(text.slice(0, openAt), this.delimiter).fields.length;
    if (isBroken || width > this.maxWidth) return false;
    if (openAt < 0) {
      this.held = [];
      this.take({ text, byteOffset, fields, quoted });
    } else {
      this.held.push({ text: line, byteOffset: lineOffset });
    }
    return true;
  }
}
