import type { ColumnType } from '../schema/columns';
import type { Settings } from '../setting';
import type { Wanted } from './csv/header';
import type { FieldFormat } from './records';

export interface ReaderOptions {
  /** The JSON array or the XML element that holds the records. */
  readonly records?: string | undefined;
  /** Tells the header of delimited text from its titles. Without it, the header is guessed. */
  readonly wanted?: (settings: Settings) => Wanted;
}

/** What a format's folder exports. All but `reader` serves `init`, whose `text` is the start of a file. */
export interface FormatModule {
  /** Reads any file of the format as records of named fields. */
  reader(options: ReaderOptions): FieldFormat;
  /** Whether the start of the file settles that it has this format. `name` is its path without a codec's suffix. */
  startsLike?(text: string, name: string): boolean;
  /** Weaker evidence: a file that starts like no format has the first one that accepts most of its lines. */
  acceptsLine?(line: string): boolean;
  /** The possible values of `records`, likeliest first. */
  findRecords?(text: string, isOnlyFile: boolean): string[];
  /** For a format whose fields are fixed: each with the type that holds all its values. */
  readonly fieldTypes?: Readonly<Record<string, ColumnType>>;
}

/** What can be said of a format without loading it. */
export interface FormatEntry {
  /** Whether a column may take its field by position, as in `from: 3`. */
  readonly hasPositions: boolean;
  /** Only for a format that takes `records`: what that names. */
  readonly records?: { readonly names: string; readonly isRequired: boolean };
  /** Uses `require`, so that a format and its libraries are not loaded until a job or `init` needs them. */
  load(): FormatModule;
}

/** The only list of the formats that a table can have. */
const FORMATS = {
  csv: {
    hasPositions: true,
    load: (): FormatModule => (require('./csv') as typeof import('./csv')).csvFormat,
  },
  json: {
    hasPositions: false,
    records: { names: 'JSON array', isRequired: false },
    load: (): FormatModule => (require('./json') as typeof import('./json')).jsonFormat,
  },
  xml: {
    hasPositions: false,
    records: { names: 'XML element', isRequired: true },
    load: (): FormatModule => (require('./xml') as typeof import('./xml')).xmlFormat,
  },
  'combined-log': {
    hasPositions: true,
    load: (): FormatModule =>
      (require('./logs/combined-log') as typeof import('./logs/combined-log')).combinedLogFormat,
  },
  alb: {
    hasPositions: true,
    load: (): FormatModule => (require('./logs/alb-log') as typeof import('./logs/alb-log')).albLogFormat,
  },
} satisfies Record<string, FormatEntry>;

export type FormatName = keyof typeof FORMATS;

export const FORMAT_NAMES = Object.keys(FORMATS) as readonly FormatName[];

export const formatEntry = (name: FormatName): FormatEntry => FORMATS[name];

export const loadFormat = (name: FormatName): FormatModule => FORMATS[name].load();
