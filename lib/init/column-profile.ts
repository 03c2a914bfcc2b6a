import { occurrenceNames, placesOf } from '../formats/field-names';
import type { FieldRecord } from '../formats/records';
import { calendarTime } from '../schema/calendar-time';
import type { Field } from '../schema/field';
import { Reject } from '../schema/reject';
import type { Settings } from '../setting';
import { BooleanEvidence, type Evidence } from './evidence';
import { snakeCase } from './names';
import { type DecimalMark, NumberEvidence } from './number-evidence';
import { TimeEvidence } from './time-evidence';

/** What R, pandas, spreadsheets, SAS, MySQL and people write where they have no value. */
export const NULL_MARKER =
  /^(n\/?a|n\.a\.|#n\/a|<na>|nan|nat|null|\(null\)|none|nil|-{1,3}|[–—?]|\.{1,3}|\*{1,3}|#div\/0!|0000-00-00( 00:00:00)?)$/i;
const IDENTIFIER_NAME = /(^|_)(id|code|key|no|nr|num|number|ref|sku|part|serial|model|ticket|invoice)$/;
/** A number, an amount such as USD 5, or a code such as A12. But not m2, or a sentence with a year in it. */
const FIGURE = /^[^\p{L}]*\d|^\S*\d\d\S*$|^\S{1,3} \d|^[+-]?inf(inity)?$/iu;
/** So many short values are remembered, so that a column of few values is judged quickly. */
const [MAX_KNOWN, MAX_KNOWN_LENGTH] = [2000, 40];
/** Beyond this many, fields are more likely data than a schema. */
export const MAX_FIELDS = 500;

/** What was seen in one field of all the records. */
export class ColumnProfile {
  /** Those that are neither blank nor a marker of null. */
  values = 0;
  hasNested = false;
  hasListOfObjects = false;
  /** Every value so far is a JSON string. */
  isAllStrings = true;
  /** Every value so far is a few capitals, among which NA is Namibia or North America. */
  isAllCodes = true;
  /** Some value is two capitals, as NA is. */
  hasShortCode = false;
  readonly markers = new Set<string>();
  readonly isIdentifier: boolean;
  readonly booleans: BooleanEvidence = new BooleanEvidence(this);
  readonly numbers: Readonly<Record<DecimalMark, NumberEvidence>> = {
    point: new NumberEvidence(this, 'point'),
    comma: new NumberEvidence(this, 'comma'),
  };
  readonly times: TimeEvidence;
  private open: Evidence[];
  private readonly known = new Set<string>();

  constructor(
    /** Empty where the field has none. */
    readonly header: string,
    /** For a field that its header does not tell from the others: its occurrence name, or else its place from 1. */
    readonly place: number | string | undefined,
    settings: Settings,
  ) {
    this.isIdentifier = IDENTIFIER_NAME.test(snakeCase(header));
    this.times = new TimeEvidence(this, snakeCase(header), settings);
    this.open = [this.booleans, this.numbers.point, this.numbers.comma, this.times];
  }

  /** Returns whether the value could be a reject, in a type that the column may yet get. */
  add(field: Field | null): boolean {
    if (field === null) return false;
    this.hasNested ||= field.kind === 'nested';
    this.hasListOfObjects ||= field.kind === 'nested' && field.text.startsWith('[{');
    const text = field.text.trim();
    if (text === '' || text === '\\N') return false;
    const isKnown = this.known.has(text);
    if (!isKnown && NULL_MARKER.test(text)) {
      this.markers.add(text);
      return false;
    }
    this.values++;
    this.isAllStrings &&= field.kind === 'string';
    if (isKnown || this.hasNested) return false;
    this.isAllCodes &&= /^[A-Z]{2,5}$/.test(text);
    this.hasShortCode ||= /^[A-Z]{2}$/.test(text);
    let [fitsAll, isSuspect] = [true, false];
    for (const evidence of this.open) {
      if (evidence.add(text, field)) continue;
      fitsAll = false;
      isSuspect ||= evidence.mayHold;
    }
    if (!fitsAll) this.open = this.open.filter(({ isOpen }) => isOpen);
    else if (this.known.size < MAX_KNOWN && text.length <= MAX_KNOWN_LENGTH) this.known.add(text);
    return isSuspect;
  }

  /** Whether the value is a word, in a column that has had no text. With `isStrict`, a new marker of null is a word. */
  clashesWith(field: Field | null, isStrict: boolean): boolean {
    const text = field?.text.trim() ?? '';
    if (text === '' || text === '\\N' || !this.open.some(({ holds }) => holds)) return false;
    if (NULL_MARKER.test(text)) return isStrict && !this.markers.has(text);
    if (this.booleans.holds) return !/^(true|false|t|f)$/i.test(text);
    if (!this.times.holds) return !FIGURE.test(text);
    return !/^\d/.test(text) && calendarTime(text, {}) instanceof Reject;
  }

  endFile(): void {
    this.times.endFile();
    // The days of each file are counted, so the next file's values must be seen.
    if (this.times.isOpen) this.known.clear();
  }
}

/** The fields of all the records, in the order in which they first came. They are matched as a table matches them. */
export class TableProfile {
  records = 0;
  /** Some field has no column of its own. */
  hasRest = false;
  readonly columns: ColumnProfile[] = [];
  private names: readonly string[] = [];
  private targets: (ColumnProfile | undefined)[] = [];

  constructor(
    private readonly hasPlaces: boolean,
    private readonly settings: Settings,
  ) {}

  /** Returns whether the record could be a reject. Only a few for each column are. */
  add({ names, fields }: FieldRecord): boolean {
    this.expect(names);
    this.records++;
    let isSuspect = false;
    for (let place = 0; place < fields.length; place++) {
      if (this.targets[place]?.add(fields[place]!)) isSuspect = true;
    }
    return isSuspect;
  }

  clashesWith({ names, fields }: FieldRecord, isStrict: boolean): boolean {
    this.expect(names);
    return fields.some((field, place) => this.targets[place]?.clashesWith(field, isStrict));
  }

  /** Gives each of the names a column, if it has none. */
  expect(names: readonly string[]): void {
    if (names === this.names) return;
    if (names.length === this.names.length && names.every((name, place) => name === this.names[place])) return;
    const named = this.columns.filter(({ place }) => place === undefined);
    const byHeader = new Map(named.map((column) => [column.header, column]));
    const targets = names.map((name, place) => (names.indexOf(name) === place ? byHeader.get(name) : undefined));
    if (targets.includes(undefined)) {
      for (const [index, place] of placesOf(names, [...byHeader.keys()]).entries()) targets[place] ??= named[index];
    }
    this.targets = names.map((_, place) => targets[place] ?? this.columnAt(names, place));
    this.names = names;
  }

  private columnAt(names: readonly string[], index: number): ColumnProfile | undefined {
    const header = names[index]!;
    const isOwnName = !['', '*', '$file'].includes(header) && names.indexOf(header) === index;
    const occurrence = isOwnName || !this.hasPlaces ? header : occurrenceNames(names)[index]!;
    const place = isOwnName ? undefined : occurrence === header || names.includes(occurrence) ? index + 1 : occurrence;
    const earlier = this.columns.find((column) => !isOwnName && column.place === place);
    if (earlier) return earlier;
    if (this.hasPlaces || (isOwnName && this.columns.length < MAX_FIELDS)) {
      this.columns.push(new ColumnProfile(header, place, this.settings));
      return this.columns.at(-1);
    }
    this.hasRest = true;
    return undefined;
  }
}
