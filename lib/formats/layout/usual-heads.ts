import { columnsSetting, type Settings } from '../../setting';
import { DELIMITERS } from '../csv/sample';
import type { TextHead } from '../text/text-file';
import type { DeclaredTable, Table } from './column-set';
import { saysUtc } from './columns/times';
import { type DelimitedDialect, detectDialect, SAMPLE_LINES } from './detect-layout';

/* Values that are good under any settings, and that no header has. */
const UNIX_TIME = String.raw`1[0-8]\d{8}(?:\d{3})?`;
const DAY = String.raw`(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)`;
const ISO_TIME = String.raw`20\d\d-${DAY}(?:[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{3})?Z?)?`;
const COUNT = String.raw`\d{1,15}`;
const CELL = '(?:[A-Za-z_ ]+|"[A-Za-z_ ]+")';

/** A source has few headers. The bound is for one that does not. */
const MAX_DIALECTS = 100;

/**
 * A sample that is all such records, perhaps below a line of words, which is captured. There is no other way to read
 * it: tabs outrank all else, and any other delimiter leaves at most two fields, of which the second is no time or header.
 */
function usualHead(delimiter: string): RegExp {
  const others = delimiter === '\t' ? '' : ',;|'.replace(delimiter, '');
  const nameWithout = (marks: string): string => {
    const stops = String.raw`\0\r\n\t${others}${marks}`;
    return String.raw`[^\s"#\\${stops}][^${stops}]*(?:[${others}][^"#${stops}]*)?`;
  };
  const name = `(?:${nameWithout(delimiter)}|"${nameWithout(String.raw`"\\`)}")`;
  const line = (...fields: string[]): string => String.raw`(?:${fields.join(`[${delimiter}]`)}(?:[\r\n]+|$))`;
  const record = line(name, `(?:${UNIX_TIME}|${ISO_TIME})`, COUNT);
  return new RegExp(`^(${line(CELL, CELL, CELL)})?(?:${record}{1,${SAMPLE_LINES}}$|${record}{${SAMPLE_LINES}})`);
}

const USUAL_HEADS = Object.values(DELIMITERS).map((delimiter) => ({ delimiter, pattern: usualHead(delimiter) }));

/** Whether the values had no say in it, beyond being good. */
const isPlain = ({ positions, cells, warnings = [] }: DelimitedDialect): boolean =>
  positions.every((position, column) => position === column) && warnings.length === 0 && !cells.some(saysUtc);

/**
 * `detectDialect`, which costs more than all else in a tiny file, with a memory. Flawless logs of a name, a time and
 * a count have one dialect if they have one encoding, delimiter and header, so only the first of them is examined.
 */
export class UsualHeads {
  private readonly dialects = new Map<string, DelimitedDialect>();
  private readonly isLog: boolean;

  constructor(private readonly table: DeclaredTable) {
    this.isLog = table.columns.map(({ kind, parse }) => (parse ? '' : kind)).join() === 'text,time,count';
  }

  detect(head: TextHead, settings: Settings, source: string): DelimitedDialect {
    const table = { ...this.table, source };
    const isOpen = (settings.delimiter ?? 'auto') === 'auto' && columnsSetting(settings, source).value === '';
    const mayBeUsual = this.isLog && isOpen && head.isWhole && head.dialect.encoding === 'utf-8';
    for (const { delimiter, pattern } of mayBeUsual ? USUAL_HEADS : []) {
      const match = pattern.exec(head.sample);
      if (match) return this.recall(table, head, settings, delimiter, match[1]);
    }
    return detectDialect(table, head, settings);
  }

  private recall(table: Table, head: TextHead, settings: Settings, delimiter: string, header = ''): DelimitedDialect {
    const key = head.dialect.summary + delimiter + header;
    const known = this.dialects.get(key);
    if (known) return known;
    const dialect = detectDialect(table, head, settings);
    const isAsItSeems = dialect.delimiter === delimiter && (dialect.header === null) === (header === '');
    if (isAsItSeems && isPlain(dialect) && this.dialects.size < MAX_DIALECTS) this.dialects.set(key, dialect);
    return dialect;
  }
}
