/* DynamoDB JSON wraps each value in an object whose only key is its type, such as `{"N": "103"}`. */
import { type Field, jsonOf } from '../../schema/field';
import { Reject } from '../../schema/reject';
import type { JsonObject } from '../json/parse-object';

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const NUMBER = /^(?:\+|(-))?(?=\.?\d)0*(\d*)(?:\.(\d*))?(e[+-]?\d+)?$/i;

/** Keeps every digit. DynamoDB also takes `+1`, `.5` and `007`, which JSON does not. */
function numberOf(text: string): Field | undefined {
  const [whole, sign = '', digits, fraction, exponent = ''] = NUMBER.exec(text) ?? [];
  if (whole === undefined) return undefined;
  return { text: `${sign}${digits || '0'}${fraction ? `.${fraction}` : ''}${exponent}`, kind: 'literal' };
}

const listOf = (items: readonly (Field | null)[]): Field => ({ text: `[${items.map(jsonOf)}]`, kind: 'nested' });

function fieldOf(tag: string, value: unknown, name: string): Field | null | undefined {
  switch (tag) {
    case 'S':
    case 'B':
      return typeof value === 'string' ? { text: value, kind: 'string' } : undefined;
    case 'N':
      return typeof value === 'string' ? numberOf(value) : undefined;
    case 'BOOL':
      return typeof value === 'boolean' ? { text: String(value), kind: 'literal' } : undefined;
    case 'NULL':
      return null;
    case 'SS':
    case 'NS':
    case 'BS':
      return Array.isArray(value) ? listOf(value.map((item) => untagged({ [tag[0]!]: item }, name))) : undefined;
    case 'L':
      return Array.isArray(value) ? listOf(value.map((item) => untagged(item, name))) : undefined;
    case 'M': {
      if (!isObject(value)) return undefined;
      const members = Object.keys(value).map((key) => `${JSON.stringify(key)}:${jsonOf(untagged(value[key], name))}`);
      return { text: `{${members}}`, kind: 'nested' };
    }
    default:
      return undefined;
  }
}

/** The value of the attribute `name` without its type tags. A set is a list, and binary stays base64. Throws `Reject`. */
export function untagged(attribute: unknown, name: string): Field | null {
  const entries = isObject(attribute) ? Object.entries(attribute) : [];
  const field = entries.length === 1 ? fieldOf(...entries[0]!, name) : undefined;
  if (field !== undefined) return field;
  throw new Reject('malformed', `${name} is not a value of DynamoDB JSON, which has one type tag such as S, N or M.`);
}
