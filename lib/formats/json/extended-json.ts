/* MongoDB's Extended JSON writes a typed value as an object with one key, such as `{"$oid": "65e1…"}`. */
import type { Field } from '../../schema/field';
import { membersOf } from './members';

const WRAPPER = /^\{"\$(date|oid|uuid|number(?:Int|Long|Double|Decimal))":/;
const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;

/** The value inside such an object, with a date as ISO text. Any other field is returned as it is. */
export function unwrapped(field: Field | null): Field | null {
  const tag = field?.kind === 'nested' ? WRAPPER.exec(field.text)?.[1] : undefined;
  if (tag === undefined) return field;
  const { fields } = membersOf(field!.text);
  const value = unwrapped(fields[0]!);
  if (fields.length > 1 || value?.kind === 'nested') return field;
  if (value === null || !NUMBER.test(value.text)) return value;
  if (tag.startsWith('number')) return { text: value.text, kind: 'literal' };
  const time = tag === 'date' ? new Date(Number(value.text)).toJSON() : null;
  return time === null ? value : { text: time, kind: 'string' };
}
