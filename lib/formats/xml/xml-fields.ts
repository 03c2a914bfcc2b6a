import { type Field, jsonOf } from '../../schema/field';
import type { Reject } from '../../schema/reject';
import type { Settings } from '../../setting';
import type { FileInfo, FileShard, RecordHandler, RecordLog } from '../format';
import { outsideFieldWarner } from '../outside-fields';
import type { FieldFormat, FieldRecord, ReaderOptions } from '../records';
import { detectXml, type XmlDialect } from './detect-xml';
import { RecordFinder, withoutHidden } from './markup';
import { XmlReader } from './read-xml';
import { localName, type ParsedRecord, type XmlElement } from './record-parser';

/** The name of an element's own text, where it has attributes or children too. */
const OWN_TEXT = '#text';

/** Text is a JSON string, so that a `json` column takes an element whether it is there once or several times. */
const textField = (text: string): Field => ({ text: text.trim(), kind: text.trim() === '' ? 'bare' : 'string' });

/** Namespaces and the attributes of XML Schema are not data. */
const isField = (attribute: string): boolean => !/^(xmlns(:|$)|xsi:)|:nil$/.test(attribute);

/**
 * A field is known by its local name. It keeps its prefix, and an attribute gets an `@`, where that tells it from
 * another in the same element, or where a column asks for it by that name.
 */
function namer({ attributes, children }: XmlElement, asked: ReadonlySet<string>): (full: string) => string {
  const localOf = (full: string): string => localName(full.replace(/^@/, ''));
  if (attributes.size === 0 && !children.some(({ name }) => name.includes(':'))) return (full) => full;
  const all = new Set([
    ...[...attributes.keys()].filter(isField).map((name) => `@${name}`),
    ...children.map(({ name }) => name),
  ]);
  const counts = new Map<string, number>();
  for (const full of all) counts.set(localOf(full), (counts.get(localOf(full)) ?? 0) + 1);
  return (full) => (counts.get(localOf(full))! > 1 || asked.has(full) ? full : localOf(full));
}

/** An element's attributes, children and own text. A name that is there more than once has a list. */
function fieldsOf(element: XmlElement, asked: ReadonlySet<string>): FieldRecord {
  const { attributes, children, text } = element;
  const nameOf = namer(element, asked);
  const members = new Map<string, (Field | null)[]>();
  const add = (name: string, field: Field | null): unknown =>
    members.get(name)?.push(field) ?? members.set(name, [field]);
  for (const [name, value] of attributes) if (isField(name)) add(nameOf(`@${name}`), textField(value));
  for (const child of children) add(nameOf(child.name), fieldOf(child, asked));
  if (text.trim() !== '') add(OWN_TEXT, textField(text));
  const fields = Array.from(members.values(), (all): Field | null =>
    all.length === 1 ? all[0]! : { text: `[${all.map(jsonOf).join(',')}]`, kind: 'nested' },
  );
  return { names: [...members.keys()], fields };
}

function fieldOf(element: XmlElement, asked: ReadonlySet<string>): Field | null {
  let isLeaf = element.children.length === 0;
  let isNil = false;
  for (const [name, value] of element.attributes) {
    if (isField(name)) isLeaf = false;
    else if (name.endsWith(':nil')) isNil = value === 'true' || value === '1';
  }
  if (isLeaf) return isNil ? null : textField(element.text);
  const { names, fields } = fieldsOf(element, asked);
  const members = names.map((name, place) => `${JSON.stringify(name)}:${jsonOf(fields[place] ?? null)}`);
  return { text: `{${members.join(',')}}`, kind: 'nested' };
}

/** A start tag, with its attributes and the text after it. */
const START_TAG = /<([^\s<>/!?]+)((?:[^<>"']|"[^<"]*"|'[^<']*')*)>([^<]*)/g;
const ATTRIBUTE = /([^\s=]+)\s*=\s*(?:"[^"]*"|'[^']*')/g;

/** The elements with text and the attributes in markup outside the records, but for those that describe the format. */
function* fieldsIn(markup: string): Iterable<string> {
  const visible = withoutHidden(markup.replace(/<!\[CDATA\[(?!\]\]>)/g, 'text$&'));
  for (const [, tag, attributes, text] of visible.matchAll(START_TAG)) {
    for (const [, name] of attributes!.matchAll(ATTRIBUTE)) {
      if (isField(name!) && !/^(version$|xml:)/.test(name!)) yield `${tag}.${name}`;
    }
    if (text!.trim() !== '') yield tag!;
  }
}

/** The elements named `records`. Their attributes and children are fields, and what is deeper is nested as JSON. */
export function xmlFields(records: string, wanted?: ReaderOptions['wanted']): FieldFormat {
  const finder = new RecordFinder(Buffer.from(localName(records)).toString('latin1'));
  return {
    summary: `XML: <${records}> elements`,

    detect: (head: Buffer, file: FileInfo, settings: Settings): XmlDialect => detectXml(finder, head, file, settings),

    read(shard: FileShard<XmlDialect>, handler: RecordHandler<FieldRecord>, log: RecordLog): Promise<void> {
      let names: readonly string[] = [];
      const paths = wanted?.(shard.settings).names ?? [];
      const asked = new Set(paths.flatMap((path) => [path, ...path.split(/[.["\]]/)]));
      const warnOutside = outsideFieldWarner(`the <${records}> elements`, log);
      const between = (markup: string): void => {
        for (const name of fieldsIn(markup)) warnOutside(name);
      };
      const recordOf = ({ element, fault }: ParsedRecord): FieldRecord | Reject => {
        if (fault) return fault;
        const record = fieldsOf(element, asked);
        if (record.names.length !== names.length || record.names.some((name, at) => name !== names[at]))
          names = record.names;
        return { names, fields: record.fields };
      };
      return new XmlReader(shard, { records: finder, recordOf, between }, handler, log).read();
    },
  };
}
