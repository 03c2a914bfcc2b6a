import { type JobField, type JobRecord, type NamedField, parseValue } from '../../schema/job-fields';
import { Reject } from '../../schema/reject';
import type { Settings } from '../../setting';
import { looseName } from '../field-names';
import type { FileInfo, FileShard, Format, RecordHandler, RecordLog } from '../format';
import { detectXml, type XmlDialect } from './detect-xml';
import { RecordFinder } from './markup';
import { XmlReader } from './read-xml';
import { AmbiguousField, localName, type ParsedRecord } from './record-parser';

/** Each field's text, in the declared order. A field that the record lacks is undefined. */
type FieldTexts = readonly (string | undefined)[];
type IndexOf = (name: string) => number | undefined;

const SPACE = '[ \\t\\r\\n]*';
/** Printable ASCII but for `&`, `<` and `>`: text that means the same in every encoding, and just what it says. */
const PLAIN_TEXT = "[ -%'-;=?-~]{0,1000}";

/**
 * The fast path: a sticky pattern for a record that has its fields in their declared order, each as plain text, and
 * the next record's start right after it. Group n + 1 is field n. Anything else is left to the XML parser.
 */
function plainRecordPattern(record: string, names: readonly string[]): RegExp {
  const fields = names.map((name) => `(?:(?:<${name}>(${PLAIN_TEXT})</${name}>|<${name} ?/>)${SPACE})?`);
  return new RegExp(`<${record}>${SPACE}${fields.join('')}</${record}>${SPACE}(?=<${record}>)`, 'y');
}

/** A field is a child element or, failing that, an attribute. Of several faults, the first in the text is given. */
function fieldTexts({ element, fault }: ParsedRecord, names: readonly string[], indexOf: IndexOf): FieldTexts | Reject {
  const texts: (string | undefined)[] = [];
  for (const { name, children, text } of element.children) {
    const index = indexOf(name);
    if (index === undefined) continue;
    if (texts[index] !== undefined) return new AmbiguousField(`the record has <${name}> twice.`);
    if (children[0]) {
      return new Reject(
        'malformed',
        `<${names[index]}> holds the element <${children[0].name}>, and should hold only text.`,
      );
    }
    texts[index] = text;
  }
  if (fault) return fault;
  // An attribute with exactly the field's name outranks the others, which must agree.
  const takenFrom: string[] = [];
  for (const [name, value] of element.attributes) {
    const index = name.startsWith('xmlns:') ? undefined : indexOf(name);
    if (index === undefined || (name !== names[index] && element.attributes.has(names[index]!))) continue;
    if (takenFrom[index] !== undefined && texts[index] !== value) {
      return new AmbiguousField(`the attributes ${takenFrom[index]} and ${name} could both be ${names[index]}.`);
    }
    if (texts[index] === undefined) [texts[index], takenFrom[index]] = [value, name];
  }
  if (texts.length > 0 || (element.children.length === 0 && element.text.trim() === '')) return texts;
  return new Reject('missing_value', `the record has none of the elements ${names.join(', ')}.`);
}

function rowOf<R>(columns: readonly NamedField[], texts: FieldTexts, settings: Settings): R | Reject {
  const row: Record<string, unknown> = {};
  for (let index = 0; index < columns.length; index++) {
    const value = parseValue(columns[index]!, texts[index]?.trim() ?? '', '', settings);
    if (value instanceof Reject) return value;
    row[columns[index]!.name] = value;
  }
  return row as R;
}

/** The elements named `record`, as objects of a built-in job's declared fields. Names are letters, digits and `_`. */
export function xml<const F extends Readonly<Record<string, JobField>>>(
  record: string,
  declared: F,
): Format<RecordHandler<JobRecord<F>>, XmlDialect> {
  const columns = Object.entries(declared).map(([name, column]) => ({ ...column, name }));
  const names = Object.keys(declared);
  const records = new RecordFinder(record);
  const pattern = plainRecordPattern(record, names);
  const indexes = new Map(names.flatMap((name, index) => [name, looseName(name)].map((key) => [key, index] as const)));
  const indexOf: IndexOf = (name) => indexes.get(name) ?? indexes.get(looseName(localName(name)));
  return {
    summary: `XML: <${record}> elements with ${names.join(', ')}`,
    detect: (head: Buffer, file: FileInfo, settings: Settings): XmlDialect => detectXml(records, head, file, settings),
    read(shard: FileShard<XmlDialect>, handler: RecordHandler<JobRecord<F>>, log: RecordLog): Promise<void> {
      const plain = { pattern, recordOf: (texts: FieldTexts) => rowOf<JobRecord<F>>(columns, texts, shard.settings) };
      const recordOf = (parsed: ParsedRecord): JobRecord<F> | Reject => {
        const texts = fieldTexts(parsed, names, indexOf);
        if (texts instanceof AmbiguousField) log.warn(texts.message);
        return texts instanceof Reject ? texts : plain.recordOf(texts);
      };
      return new XmlReader(shard, { records, recordOf, indexOf, plain }, handler, log).read();
    },
  };
}
