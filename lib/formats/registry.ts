import type { FormatModule } from './records';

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
