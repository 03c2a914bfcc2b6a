import { SaxesParser } from 'saxes';
import { type Field, jsonOf } from '../../schema/field';
import { Reject } from '../../schema/reject';
import type { Settings } from '../../setting';
import { deliver, type FileInfo, type FileShard, type RecordHandler, type RecordLog } from '../format';
import { MAX_NESTING, nestedTooDeep } from '../limits';
import type { FieldFormat, FieldRecord } from '../records';
import { detectXml, type XmlDialect } from './detect-xml';
import { RecordFinder } from './markup';
import { XmlReader } from './read-xml';

/** The name of an element's own text, where it has attributes or children too. */
const OWN_TEXT = '#text';

interface Element {
  readonly members: Map<string, (Field | null)[]>;
  text: string;
  isNil: boolean;
}

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

/** Text is a JSON string, so that a `json` column takes an element whether it is there once or several times. */
const textField = (text: string): Field => ({ text: text.trim(), kind: text.trim() === '' ? 'bare' : 'string' });

function add({ members }: Element, name: string, field: Field | null): void {
  const earlier = members.get(name);
  if (earlier) earlier.push(field);
  else members.set(name, [field]);
}

function opened(attributes: Readonly<Record<string, string>>): Element {
  const element: Element = { members: new Map(), text: '', isNil: false };
  for (const [name, value] of Object.entries(attributes)) {
    if (name.endsWith(':nil')) element.isNil = value === 'true' || value === '1';
    else if (!/^(xmlns(:|$)|xsi:)/.test(name)) add(element, localName(name), textField(value));
  }
  return element;
}

/** A name that is there more than once has a list. */
function recordOf(element: Element): FieldRecord {
  const text = element.text.trim();
  if (text !== '') add(element, OWN_TEXT, textField(text));
  const fields = Array.from(element.members.values(), (all): Field | null =>
    all.length === 1 ? all[0]! : { text: `[${all.map(jsonOf).join(',')}]`, kind: 'nested' },
  );
  return { names: [...element.members.keys()], fields };
}

function fieldOf(element: Element): Field | null {
  if (element.members.size === 0) return element.isNil ? null : textField(element.text);
  const { names, fields } = recordOf(element);
  const members = names.map((name, place) => `${JSON.stringify(name)}:${jsonOf(fields[place] ?? null)}`);
  return { text: `{${members.join(',')}}`, kind: 'nested' };
}

/** Parses one record after another. The parser is shown no DTD, and fetches nothing. */
class ElementParser {
  private saxes: SaxesParser<{ position: false; xmlns: false }> | undefined;
  private open: Element[] = [];
  private record: FieldRecord = { names: [], fields: [] };

  /** No name is declared, so none shows that the text between two records is the remains of a third. */
  indexOf(): undefined {}

  parse(element: string): FieldRecord | Reject {
    this.saxes ??= this.newSaxes();
    try {
      this.saxes.write(element).close();
      return this.record;
    } catch (error) {
      if (!(error instanceof Reject)) throw error;
      this.saxes = undefined;
      this.open = [];
      return error;
    }
  }

  private newSaxes(): SaxesParser<{ position: false; xmlns: false }> {
    const saxes = new SaxesParser({ position: false, xmlns: false } as const);
    const addText = (text: string): void => {
      if (this.open.length > 0) this.open.at(-1)!.text += text;
    };
    saxes.on('opentag', ({ attributes }) => {
      if (this.open.push(opened(attributes)) > MAX_NESTING) throw nestedTooDeep();
    });
    saxes.on('closetag', ({ name }) => this.close(name));
    saxes.on('text', addText);
    saxes.on('cdata', addText);
    saxes.on('error', ({ message }) => {
      throw new Reject('malformed', `the record is not well-formed XML: ${message.replace(/\.?$/, '.')}`);
    });
    return saxes;
  }

  private close(name: string): void {
    const element = this.open.pop()!;
    const parent = this.open.at(-1);
    if (parent) add(parent, localName(name), fieldOf(element));
    else {
      const { names, fields } = recordOf(element);
      const earlier = this.record.names;
      const isSame = names.length === earlier.length && names.every((known, place) => known === earlier[place]);
      this.record = { names: isSame ? earlier : names, fields };
    }
  }
}

/** The elements named `records`. Their attributes and children are fields, and what is deeper is nested as JSON. */
export function xmlFields(records: string): FieldFormat {
  const finder = new RecordFinder(Buffer.from(localName(records)).toString('latin1'));
  return {
    summary: `XML: <${records}> elements`,

    detect: (head: Buffer, file: FileInfo, settings: Settings): XmlDialect => detectXml(finder, head, file, settings),

    read: (shard: FileShard<XmlDialect>, handler: RecordHandler<FieldRecord>, log: RecordLog): Promise<void> =>
      new XmlReader(shard, { records: finder, parser: new ElementParser() }, (record, byteOffset, text) =>
        deliver(handler, record, log, byteOffset, text),
      ).read(),
  };
}
