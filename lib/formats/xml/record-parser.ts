import { SaxesParser } from 'saxes';
import { Reject } from '../../schema/reject';
import { looseName } from '../field-names';
import { MAX_NESTING, nestedTooDeep } from '../limits';

/** Each field's text, in the order of the names. A field that the record lacks is undefined. */
export type FieldTexts = readonly (string | undefined)[];

type Saxes = SaxesParser<{ position: false; xmlns: false }>;

const malformed = (cause: string): Reject => new Reject('malformed', cause);

/** Two names of a record claim one field. */
export class RivalNames extends Reject {
  constructor(cause: string) {
    super('malformed', `${cause} Remove or rename one.`);
  }
}

/**
 * Parses one record's element. A field is a child element or, failing that, an attribute. The parser is shown no
 * DTD and fetches nothing, so the only entities are XML's own five and numbered characters.
 */
export class RecordParser {
  private readonly indexes: ReadonlyMap<string, number>;
  private saxes: Saxes | undefined;
  private texts: (string | undefined)[] = [];
  private attributes: Readonly<Record<string, string>> = {};
  private depth = 0;
  /** The field whose element is open. */
  private open: number | undefined;
  private hasOtherContent = false;

  constructor(private readonly names: readonly string[]) {
    this.indexes = new Map(names.flatMap((name, index) => [name, looseName(name)].map((key) => [key, index] as const)));
  }

  /** Which field a name stands for, whatever its prefix, letter case and word breaks. */
  indexOf(name: string): number | undefined {
    return this.indexes.get(name) ?? this.indexes.get(looseName(name.slice(name.indexOf(':') + 1)));
  }

  parse(element: string): FieldTexts | Reject {
    const saxes = this.saxes ?? this.newSaxes();
    // One that has failed is left in the middle of a document.
    this.saxes = undefined;
    this.texts = [];
    this.depth = 0;
    this.open = undefined;
    this.hasOtherContent = false;
    try {
      saxes.write(element).close();
      this.takeAttributes();
    } catch (error) {
      if (error instanceof Reject) return error;
      throw error;
    }
    this.saxes = saxes;
    if (this.texts.length > 0 || !this.hasOtherContent) return this.texts;
    return new Reject('missing_value', `the record has none of the elements ${this.names.join(', ')}.`);
  }

  /** One that has its field's very name outranks the others, which must agree. */
  private takeAttributes(): void {
    const { attributes, texts } = this;
    const takenFrom: string[] = [];
    for (const [name, value] of Object.entries(attributes)) {
      const index = name.startsWith('xmlns:') ? undefined : this.indexOf(name);
      if (index === undefined || (name !== this.names[index] && this.names[index]! in attributes)) continue;
      if (takenFrom[index] !== undefined && texts[index] !== value) {
        throw new RivalNames(`the attributes ${takenFrom[index]} and ${name} could both be ${this.names[index]}.`);
      }
      if (texts[index] === undefined) [texts[index], takenFrom[index]] = [value, name];
    }
  }

  private newSaxes(): Saxes {
    const saxes = new SaxesParser({ position: false, xmlns: false } as const);
    saxes.on('opentag', ({ name, attributes }) => this.enter(name, attributes));
    saxes.on('closetag', () => {
      this.depth--;
      this.open = undefined;
    });
    saxes.on('text', (text) => this.add(text));
    saxes.on('cdata', (text) => this.add(text));
    saxes.on('error', ({ message }) => {
      if (message.includes('duplicate attribute')) throw new RivalNames(`the record has a ${message}`);
      const remedy = message.includes('entity')
        ? ' Write & as &amp;, and other characters as they are: no DTD is read.'
        : '';
      throw malformed(`the record is not well-formed XML: ${message.replace(/\.?$/, '.')}${remedy}`);
    });
    return saxes;
  }

  private enter(name: string, attributes: Readonly<Record<string, string>>): void {
    if (++this.depth > MAX_NESTING) throw nestedTooDeep();
    if (this.open !== undefined) {
      throw malformed(`<${this.names[this.open]}> holds the element <${name}>, and should hold only text.`);
    }
    if (this.depth === 1) this.attributes = attributes;
    if (this.depth !== 2) return;
    this.open = this.indexOf(name);
    if (this.open === undefined) this.hasOtherContent = true;
    else if (this.texts[this.open] === undefined) this.texts[this.open] = '';
    else throw new RivalNames(`the record has <${name}> twice.`);
  }

  private add(text: string): void {
    if (this.open !== undefined) this.texts[this.open] += text;
    else this.hasOtherContent ||= text.trim() !== '';
  }
}
