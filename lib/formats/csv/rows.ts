import { MAX_LINE_BYTES, MAX_RECORD_BYTES } from '../limits';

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

/** How a quote is written inside quotes: `""` or `\"`. */
export type Escape = 'doubled' | 'backslash';

/** How a file's lines are split into fields. */
export interface Syntax {
  /** A space stands for any run of spaces. Empty if lines are never split. */
  readonly delimiter: string;
  /** Absent if the file's head does not show it. A row then has the one that leaves it fewer stray quotes. */
  readonly quoteEscape?: Escape | undefined;
}

/** As Spark and MySQL write a quote inside quotes. */
const BACKSLASHED = /"((?:[^"\\]|\\.)*)"/sy;

/** The first quote from `from` on that is not one of a pair, or -1. */
function closingQuote(text: string, from: number): number {
  let at = text.indexOf('"', from);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

function afterSpaces(text: string, from: number, delimiter: string): number {
  const tabPads = delimiter !== '\t' && delimiter !== ' ';
  let at = from;
  while (text[at] === ' ' || text[at] === '\ufeff' || (tabPads && text[at] === '\t')) at++;
  return at;
}

/**
 * Quotes count only if they enclose the whole field, so `"Weird Al" Yankovic` is plain text. A backslash escapes a
 * quote only where the field then ends as it should, so `"C:\dir\"` keeps its last one.
 */
function quotedField(
  text: string,
  open: number,
  delimiter: string,
  quoteEscape: Escape,
): [string, end: number] | 'open' | undefined {
  const endAfter = (at: number): number => {
    const end = delimiter === ' ' ? at : afterSpaces(text, at, delimiter);
    return end === text.length || text[end] === delimiter ? end : -1;
  };
  const close = closingQuote(text, open + 1);
  const end = close < 0 ? -1 : endAfter(close + 1);
  if (end < 0 && quoteEscape === 'doubled') return close < 0 ? 'open' : undefined;
  if (quoteEscape === 'backslash') {
    BACKSLASHED.lastIndex = open;
    const content = BACKSLASHED.exec(text)?.[1];
    const escapedEnd = content === undefined ? -1 : endAfter(BACKSLASHED.lastIndex);
    if (escapedEnd >= 0) return [content!.replace(/\\(["\\])/g, '$1'), escapedEnd];
    if (end < 0) return close < 0 || content === undefined ? 'open' : undefined;
  }
  return [text.slice(open + 1, close).replaceAll('""', '"'), end];
}

/** With an empty `delimiter`, the text is one field. With a space, any run of them is one delimiter. */
function splitWith(text: string, delimiter: string, quoteEscape: Escape): Split {
  const fields: string[] = [];
  const quoted: string[] = [];
  let openAt = -1;
  let isBroken = false;
  for (let at = 0; at <= text.length; ) {
    const first = afterSpaces(text, at, delimiter);
    if (delimiter === ' ') {
      if (first === text.length && at > 0) break;
      at = first;
    }
    const found = text[first] === '"' ? quotedField(text, first, delimiter, quoteEscape) : undefined;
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

const strayQuotes = ({ fields, quoted }: Split): number =>
  fields.filter((field, place) => quoted[place] === undefined && field.includes('"')).length;

/** The escape under which more of the text's quotes enclose a field, if the two differ in that. */
export function escapeShownBy(text: string, delimiter: string): Escape | undefined {
  if (!text.includes('\\"')) return undefined;
  const lead =
    strayQuotes(splitWith(text, delimiter, 'doubled')) - strayQuotes(splitWith(text, delimiter, 'backslash'));
  return lead === 0 ? undefined : lead < 0 ? 'doubled' : 'backslash';
}

function splitFields(text: string, { delimiter, quoteEscape }: Syntax): Split {
  if (quoteEscape === 'backslash' && text.includes('\\\\')) return splitWith(text, delimiter, quoteEscape);
  if (!text.includes('\\"')) return splitWith(text, delimiter, 'doubled');
  const known = quoteEscape ?? escapeShownBy(text, delimiter);
  if (known) return splitWith(text, delimiter, known);
  // Only a backslash can keep the field open, as in a first line that ends with an escaped quote.
  const backslashed = splitWith(text, delimiter, 'backslash');
  return backslashed.openAt >= 0 ? backslashed : splitWith(text, delimiter, 'doubled');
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
 * become one row only if it closes where a field ends, and the row is not too wide. Otherwise the quote was plain
 * text, and each line is a row of its own. A row may be over the limit for a record: its reader rejects it.
 */
export class RowJoiner {
  private held: Line[] = [];

  constructor(
    private readonly syntax: Syntax,
    public maxWidth: number,
    private readonly take: (row: Row) => void,
    /** Called for a quote that is taken for plain text, although it may open a very long value. */
    private readonly doubt?: (byteOffset: number) => void,
  ) {}

  get isOpen(): boolean {
    return this.held.length > 0;
  }

  add(text: string, byteOffset: number): void {
    if (this.isOpen && this.continues({ text, byteOffset })) return;
    this.release();
    const { fields, quoted, openAt } = splitFields(text, this.syntax);
    // Tab-separated files are often written without quoting, and then have no tab in a value.
    const isStray =
      openAt < 0 || (this.syntax.delimiter === '\t' && quoted.length === 0 && text.includes('\t', openAt));
    if (isStray) this.take({ text, byteOffset, fields, quoted });
    else this.held.push({ text, byteOffset });
  }

  /** Takes an open quote for plain text, and hands on each held line as a row. */
  release(): void {
    if (!this.isOpen) return;
    for (const line of this.held) {
      const { fields, quoted } = splitFields(line.text, this.syntax);
      this.take({ ...line, fields, quoted });
    }
    this.held = [];
  }

  private continues(line: Line): boolean {
    const { syntax } = this;
    const { byteOffset } = this.held[0]!;
    const heldBytes = line.byteOffset + line.text.length - byteOffset;
    if (heldBytes > MAX_LINE_BYTES) {
      this.doubt?.(byteOffset);
      return false;
    }
    if (closingQuote(line.text, 0) < 0 && !line.text.includes('\\""')) {
      // A plain list has no width to check a joined row against, so it joins only neighbours.
      if (syntax.delimiter === '') return false;
      this.held.push(line);
      return true;
    }
    const joined = (): string => `${this.held.map((held) => held.text).join('\n')}\n${line.text}`;
    // The fields of an oversized row are not needed, and to split all of it again for each line would be quadratic.
    const isOversized = heldBytes > MAX_RECORD_BYTES;
    const text = isOversized ? `"\n${line.text}` : joined();
    const { fields, quoted, openAt, isBroken } = splitFields(text, syntax);
    const width = openAt < 0 ? fields.length : splitFields(text.slice(0, openAt), syntax).fields.length;
    if (isBroken || width > this.maxWidth) return false;
    if (openAt >= 0) {
      this.held.push(line);
      return true;
    }
    if (isOversized && [...this.held, line].every((one) => this.isWholeRow(one))) {
      this.doubt?.(byteOffset);
      return false;
    }
    const row = { text: isOversized ? joined() : text, byteOffset, fields, quoted };
    this.held = [];
    this.take(row);
    return true;
  }

  private isWholeRow({ text }: Line): boolean {
    return this.maxWidth > 1 && splitFields(text, this.syntax).fields.length === this.maxWidth;
  }
}
