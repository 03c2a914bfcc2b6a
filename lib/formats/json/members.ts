import type { Field } from '../../schema/field';
import type { FieldRecord } from '../records';

const BACKSLASH = 0x5c;
const QUOTE = 0x22;

/** Where the string whose opening quote is at `start` ends. */
function stringEnd(text: string, start: number): number {
  let at = start + 1;
  for (let code = text.charCodeAt(at); code !== QUOTE; code = text.charCodeAt(at)) at += code === BACKSLASH ? 2 : 1;
  return at + 1;
}

function afterSpace(text: string, start: number): number {
  let at = start;
  while (text.charCodeAt(at) <= 0x20) at++;
  return at;
}

function stringOf(text: string, start: number, end: number): string {
  const content = text.slice(start + 1, end - 1);
  return content.includes('\\') ? (JSON.parse(text.slice(start, end)) as string) : content;
}

/** The object or list at `start` without the white space between its parts, and where it ends. */
function nestedAt(text: string, start: number): [compact: string, end: number] {
  let compact = '';
  let from = start;
  let at = start;
  for (let depth = 0; at === start || depth > 0; ) {
    const character = text[at]!;
    if (character <= ' ') {
      compact += text.slice(from, at);
      from = at + 1;
    } else if (character === '{' || character === '[') depth++;
    else if (character === '}' || character === ']') depth--;
    at = character === '"' ? stringEnd(text, at) : at + 1;
  }
  return [compact + text.slice(from, at), at];
}

const LITERAL = /[^\s,\]}]+/y;

function valueAt(text: string, start: number): [field: Field | null, end: number] {
  if (text[start] === '"') {
    const end = stringEnd(text, start);
    return [{ text: stringOf(text, start, end), kind: 'string' }, end];
  }
  if (text[start] === '{' || text[start] === '[') {
    const [compact, end] = nestedAt(text, start);
    return [{ text: compact, kind: 'nested' }, end];
  }
  LITERAL.lastIndex = start;
  LITERAL.test(text);
  const literal = text.slice(start, LITERAL.lastIndex);
  return [literal === 'null' ? null : { text: literal, kind: 'literal' }, LITERAL.lastIndex];
}

/**
 * The members of a valid JSON object, or of a list, whose names are 0, 1, 2 and so on. Unlike `JSON.parse`, this
 * keeps every digit of a number. Like it, it gives a repeated key its last value.
 */
export function membersOf(text: string): FieldRecord {
  const names: string[] = [];
  const fields: (Field | null)[] = [];
  const isList = text[0] === '[';
  for (let at = afterSpace(text, 1); at < text.length - 1; ) {
    if (isList) names.push(String(names.length));
    else {
      const nameEnd = stringEnd(text, at);
      names.push(stringOf(text, at, nameEnd));
      at = afterSpace(text, afterSpace(text, nameEnd) + 1);
    }
    const [field, end] = valueAt(text, at);
    fields.push(field);
    at = afterSpace(text, afterSpace(text, end) + 1);
  }
  if (isList || new Set(names).size === names.length) return { names, fields };
  const latest = new Map(names.map((name, place) => [name, fields[place]!]));
  return { names: [...latest.keys()], fields: [...latest.values()] };
}
