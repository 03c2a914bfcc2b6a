import { createColors } from 'picocolors';

/** Whether a person is watching stderr on something that can redraw a line. */
export const isInteractive: boolean = process.stderr.isTTY === true && process.env.TERM !== 'dumb';

export const colors: ReturnType<typeof createColors> = createColors(isInteractive && !process.env.NO_COLOR);

/** Control characters and direction overrides, with which a name in a file could rewrite the screen. */
const UNPRINTABLE = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

const ESCAPES: Record<string, string> = { '\t': '\\t', '\n': '\\n', '\r': '\\r' };

/** Users' text, safe to show on one line. */
export const printable = (text: string): string =>
  text.replace(UNPRINTABLE, (found) => ESCAPES[found] ?? `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** Writes a message for a person to stderr. It may have several lines. */
export function say(message: string): void {
  process.stderr.write(`${message.split('\n').map(printable).join('\n')}\n`);
}

export const warn = (warning: string): void => say(printable(`warning: ${warning}`));

/** Resolves when stdout can take more. */
export function print(text: string): Promise<void> {
  return new Promise((resolve) => process.stdout.write(text, () => resolve()));
}

export const count = (value: number): string => String(value).replace(/\B(?=(\d{3})+$)/g, ',');

export const plural = (value: number, noun: string): string => `${count(value)} ${noun}${value === 1 ? '' : 's'}`;

/** The first few of many names. */
export const someNames = (names: readonly string[], shown = 8): string =>
  names.slice(0, shown).join(', ') + (names.length > shown ? ` and ${count(names.length - shown)} more` : '');

export const timeText = (iso: string): string => `${iso.slice(0, 19).replace('T', ' ')} UTC`;

export function byteSize(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 4);
  return power === 0 ? `${bytes} B` : `${(bytes / 1000 ** power).toFixed(1)} ${'kMGT'[power - 1]}B`;
}

export function duration(seconds: number): string {
  if (seconds < 100) return `${Math.ceil(seconds)} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** A title over indented rows whose columns line up. Nothing, if there are no rows. */
export function section(title: string, rows: readonly (readonly string[])[]): string {
  const cells = rows.map((row) => row.map(printable));
  const widthOf = (column: number): number => Math.max(...cells.map((row) => row[column]?.length ?? 0));
  const lines = cells.map((row) => `  ${row.map((cell, column) => cell.padEnd(widthOf(column))).join('  ')}`.trimEnd());
  return rows.length === 0 ? '' : `${printable(title)}\n${lines.join('\n')}\n`;
}
