import { SaxesParser } from 'saxes';
import { Reject } from '../../schema/reject';
import { MAX_NESTING, nestedTooDeep } from '../limits';
import { withoutHidden } from './markup';

export interface XmlElement {
  readonly name: string;
  readonly attributes: ReadonlyMap<string, string>;
  readonly children: XmlElement[];
  /** Its own text and CDATA, joined, without that of its children. */
  text: string;
}

export interface ParsedRecord {
  /** After a fault, this holds what came before it. */
  readonly element: XmlElement;
  readonly fault?: Reject;
}

type Saxes = SaxesParser<{ position: false; xmlns: false }>;

/** An `&` that starts neither one of XML's five entities nor a numbered character. */
const UNKNOWN_ENTITY = /&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)/;
const NO_ELEMENT: XmlElement = { name: '', attributes: new Map(), children: [], text: '' };

/** Two names in a record could be the same field. */
export class AmbiguousField extends Reject {
  constructor(cause: string) {
    super('malformed', `${cause} Remove or rename one.`);
  }
}

export const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

/** Parses the text of one record into a tree. The parser is shown no DTD, and fetches nothing. */
export class RecordParser {
  private saxes = this.newSaxes();
  private source = '';
  private root = NO_ELEMENT;
  private open: XmlElement[] = [];
  /** Of the start tag that is being read. Most tags have none. */
  private attributes: Map<string, string> | undefined;

  parse(source: string): ParsedRecord {
    this.source = source;
    this.root = NO_ELEMENT;
    try {
      this.saxes.write(source).close();
      return { element: this.root };
    } catch (error) {
      if (!(error instanceof Reject)) throw error;
      // A parser that has failed is left in the middle of a document.
      this.saxes = this.newSaxes();
      this.open = [];
      this.attributes = undefined;
      return { element: this.root, fault: error };
    }
  }

  private newSaxes(): Saxes {
    const saxes = new SaxesParser({ position: false, xmlns: false } as const);
    const addText = (text: string): void => {
      if (this.open.length > 0) this.open.at(-1)!.text += text;
    };
    saxes.on('attribute', ({ name, value }) => {
      this.attributes ??= new Map();
      if (this.attributes.has(name)) throw new AmbiguousField(`the record has a duplicate attribute: ${name}.`);
      this.attributes.set(name, value);
    });
    saxes.on('opentag', ({ name }) => {
      const element = { name, attributes: this.attributes ?? NO_ELEMENT.attributes, children: [], text: '' };
      this.attributes = undefined;
      if (this.open.length === 0) this.root = element;
      else this.open.at(-1)!.children.push(element);
      if (this.open.push(element) > MAX_NESTING) throw nestedTooDeep();
    });
    saxes.on('closetag', () => this.open.pop());
    saxes.on('text', addText);
    saxes.on('cdata', addText);
    saxes.on('error', ({ message }) => {
      const remedy = UNKNOWN_ENTITY.test(withoutHidden(this.source))
        ? ' Write & as &amp;, and other characters as they are: no DTD is read.'
        : '';
      throw new Reject('malformed', `the record is not well-formed XML: ${message.replace(/\.?$/, '.')}${remedy}`);
    });
    return saxes;
  }
}
