import { MAX_RECORD_BYTES } from '../limits';
import { closingQuote, type Split, splitFields } from './split';

export interface Line {
  readonly text: string;
  readonly byteOffset: number;
}

/** One line, or several that quoted line breaks join. */
export interface Row extends Line, Pick<Split, 'quoted'> {
  readonly fields: readonly string[];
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

  /** Gives up on the open quote, if there is one. */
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
