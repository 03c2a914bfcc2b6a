import { NAMES_IN_MESSAGE, type RunRecord, someOf, warn } from '../protocol/run-record';

/** Of one kind. A thousand more like them would only push other kinds out of the record. */
const LINES_PER_KIND = 10;

/** Gathers a run's warnings about files, so that each kind is shown however many files there are. */
export class Warnings {
  private readonly byText = new Map<string, { keys: string[]; count: number }>();
  private readonly byKind = new Map<string, { lines: string[]; count: number }>();

  /** Files with the same text share a line. */
  about(key: string, text: string): void {
    const group = this.byText.get(text) ?? { keys: [], count: 0 };
    if (group.count++ < NAMES_IN_MESSAGE) group.keys.push(key);
    this.byText.set(text, group);
  }

  /** `kind` completes "The same goes for 12 more files", should there be too many lines. */
  add(kind: string, line: string): void {
    const group = this.byKind.get(kind) ?? { lines: [], count: 0 };
    if (group.count++ < LINES_PER_KIND) group.lines.push(line);
    this.byKind.set(kind, group);
  }

  writeTo(record: RunRecord): void {
    for (const [kind, { lines, count }] of this.byKind) {
      for (const line of lines) warn(record, line);
      if (count > lines.length) warn(record, `The same goes for ${count - lines.length} more files ${kind}.`);
    }
    for (const [text, { keys, count }] of this.byText) warn(record, `${someOf(keys, count)}: ${text}`);
  }
}
