import type { TableDefinition } from '../definitions/table/definition';

/** Quotes, backslashes, and whatever an editor would hide or act on: controls, direction marks, odd spaces. */
const ESCAPED = /['\\]|(?! )[\p{C}\p{Z}]/gu;

const literal = (text: string): string =>
  `'${text.replace(ESCAPED, (found) => (/['\\]/.test(found) ? `\\${found}` : `\\u{${found.codePointAt(0)!.toString(16)}}`))}'`;

const member = ([key, value]: [string, unknown]): string =>
  `${/^[a-z]\w*$/.test(key) ? key : literal(key)}: ${code(value)}`;

const sources = new WeakMap<object, string>();

/** Gives a function the text that a module has for it. That must hold nothing from the input but column names. */
export function withCode<F extends object>(fn: F, source: string): F {
  sources.set(fn, source);
  return fn;
}

function code(value: unknown): string {
  if (typeof value === 'function') return sources.get(value)!;
  if (typeof value === 'string') return literal(value);
  if (Array.isArray(value)) return `[${value.map(code).join(', ')}]`;
  return typeof value === 'object' ? `{ ${Object.entries(value!).map(member).join(', ')} }` : String(value);
}

/** A module with one line for each column. Text from the input is only ever in a string literal. */
export function moduleText(definition: TableDefinition): string {
  const lines = Object.entries(definition).flatMap((entry) =>
    entry[0] === 'columns'
      ? ['columns: {', ...Object.entries(definition.columns).map((column) => `  ${member(column)},`), '},']
      : `${member(entry)},`,
  );
  const body = lines.map((line) => `  ${line}\n`).join('');
  return `import { defineTable } from 'shardlake';\n\nexport default defineTable({\n${body}});\n`;
}
