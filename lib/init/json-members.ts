/* Members of JSON records that get typed columns of their own: GeoJSON's properties and MongoDB's typed values. */
import { matchKey } from '../formats/field-names';
import { exactStep } from '../formats/field-path';
import { unwrapped } from '../formats/json/extended-json';
import { membersOf } from '../formats/json/members';
import type { FieldRecord } from '../formats/records';

const PROPERTIES = 'properties.';

/** The record as a table sees it, with each property of a GeoJSON feature as a field that is named by its path. */
export function withLiftedMembers({ names, fields }: FieldRecord): FieldRecord {
  const place = fields[names.indexOf('type')]?.text === 'Feature' ? names.indexOf('properties') : -1;
  const properties = fields[place];
  if (
    properties === undefined ||
    (properties !== null && !(properties.kind === 'nested' && properties.text[0] === '{'))
  )
    return { names, fields: fields.map(unwrapped) };
  const members = membersOf(properties?.text ?? '{}');
  return {
    names: names.toSpliced(place, 1, ...members.names.map((name) => PROPERTIES + name)),
    fields: fields.toSpliced(place, 1, ...members.fields).map(unwrapped),
  };
}

/** What to name each column after: its path without `prefix`, unless the record has a field of that name too. */
export function labelsOf(headers: readonly string[], prefix: string = PROPERTIES): string[] {
  const keys = new Set(headers.map(matchKey));
  return headers.map((header) => {
    const own = header.startsWith(prefix) ? header.slice(prefix.length) : header;
    return keys.has(matchKey(own)) ? header : own;
  });
}

/**
 * The `from` of a field that differs from another only in spelling, as `t` does from `T`. A record may lack one of
 * them, which must not take the other's value then.
 */
export function exactFrom(header: string, headers: readonly string[], prefix: string = PROPERTIES): string | undefined {
  if (!headers.some((other) => other !== header && matchKey(other) === matchKey(header))) return undefined;
  return header.startsWith(prefix) ? prefix + exactStep(header.slice(prefix.length)) : exactStep(header);
}
