/* Makes one record for each element of a list. Each has the element as a further field, `items[]`, which paths find like any other. */
import { plainPath } from '../../../formats/field-path';
import { membersOf } from '../../../formats/json/members';
import type { FieldRecord } from '../../../formats/records';
import type { Field } from '../../../schema/field';
import { Reject, shown } from '../../../schema/reject';
import type { TableDefinition } from '../definition';
import { elementName } from '../table';

/** The name of that field, as paths spell it once their indexes are plain steps. */
export const elementKey = (explode: string): string => plainPath(elementName(explode));

function elementsOf(list: Field | null | undefined, { explode, format }: TableDefinition): readonly (Field | null)[] {
  if (list === undefined || list === null) return [];
  if (list.kind === 'nested' && list.text.startsWith('[')) return membersOf(list.text).fields;
  // XML has a list only where an element is repeated.
  if (format === 'xml') return [list];
  const need = `explode needs a list in ${explode}`;
  throw new Reject('malformed', `${need}, and it is ${shown(list.text)}.`).withBareCause(`${need}.`);
}

/** A record without elements stands for itself, so the element's columns are null in its one row. */
export function exploded(
  record: FieldRecord,
  list: Field | null | undefined,
  definition: TableDefinition,
): FieldRecord[] {
  const elements = elementsOf(list, definition);
  if (elements.length === 0) return [record];
  const names = [...record.names, elementKey(definition.explode!)];
  return elements.map((element) => ({ names, fields: [...record.fields, element] }));
}
