import { type Field, jsonOf } from '../../schema/field';
import type { Reject } from '../../schema/reject';
import type { Settings } from '../../setting';
import type { FileInfo, FileShard, RecordHandler, RecordLog } from '../format';
import type { FieldFormat, FieldRecord } from '../records';
import { detectXml, type XmlDialect } from './detect-xml';
import { RecordFinder } from './markup';
import { XmlReader } from './read-xml';
import { localName, type ParsedRecord, type XmlElement } from './record-parser';

/** The name of an element's own text, where it has attributes or children too. */
const OWN_TEXT = '#text';

/** Text is a JSON string, so that a `json` column takes an element whether it is there once or several times. */
const textField = (text: string): Field => ({ text: text.trim(), kind: text.trim() === '' ? 'bare' : 'string' });

/** Namespaces and the attributes of XML Schema are not data. */
const isField = (attribute: string): boolean => !/^(xmlns(:|$)|xsi:)|:nil$/.test(attribute);

/** An element's attributes, children and own text. A name that is there more than once has a list. */
function fieldsOf({ attributes, children, text }: XmlElement): FieldRecord {
  const members = new Map<string, (Field | null)[]>();
  const add = (name: string, field: Field | null): unknown =>
    members.get(name)?.push(field) ?? members.set(name, [field]);
  for (const [name, value] of attributes) if (isField(name)) add(localName(name), textField(value));
  for (const child of children) add(localName(child.name), fieldOf(child));
  if (text.trim() !== '') add(OWN_TEXT, textField(text));
  const fields = Array.from(members.values(), (all): Field | null =>
    all.length === 1 ? all[0]! : { text: `[${all.map(jsonOf).join(',')}]`, kind: 'nested' },
  );
  return { names: [...members.keys()], fields };
}

function fieldOf(element: XmlElement): Field | null {
  let isLeaf = element.children.length === 0;
  let isNil = false;
  for (const [name, value] of element.attributes) {
    if (isField(name)) isLeaf = false;
    else if (name.endsWith(':nil')) isNil = value === 'true' || value === '1';
  }
  if (isLeaf) return isNil ? null : textField(element.text);
  const { names, fields } = fieldsOf(element);
  const members = names.map((name, place) => `${JSON.stringify(name)}:${jsonOf(fields[place] ?? null)}`);
  return { text: `{${members.join(',')}}`, kind: 'nested' };
}

/** The elements named `records`. Their attributes and children are fields, and what is deeper is nested as JSON. */
export function xmlFields(records: string): FieldFormat {
  const finder = new RecordFinder(Buffer.from(localName(records)).toString('latin1'));
  return {
    summary: `XML: <${records}> elements`,

    detect: (head: Buffer, file: FileInfo, settings: Settings): XmlDialect => detectXml(finder, head, file, settings),

    read(shard: FileShard<XmlDialect>, handler: RecordHandler<FieldRecord>, log: RecordLog): Promise<void> {
      let names: readonly string[] = [];
      const recordOf = ({ element, fault }: ParsedRecord): FieldRecord | Reject => {
        if (fault) return fault;
        const record = fieldsOf(element);
        if (record.names.length !== names.length || record.names.some((name, at) => name !== names[at]))
          names = record.names;
        return { names, fields: record.fields };
      };
      return new XmlReader(shard, { records: finder, recordOf }, handler, log).read();
    },
  };
}
