import { choice, type Setting } from '../setting';
import type { FormatModule } from './records';

/** What can be said of a format without loading it. */
export interface FormatEntry {
  /** Whether a column may take its field by position, as in `from: 3`. */
  readonly hasPositions: boolean;
  /** Whether its dialect is a `CsvDialect`, whose names hold for a whole file. */
  readonly isDelimited?: boolean;
  /**
   * Only for a change feed, whose records may have a `Change`: what its ranks put in order. Ranks of records overrule
   * `latestBy`. Ranks of files only break its ties.
   */
  readonly ranks?: 'records' | 'files';
  /** The paths of the files that its maker writes beside the data. They are passed over. */
  readonly manifests?: RegExp;
  /** Its maker writes a file for each partition, also for one without records. */
  readonly hasEmptyFiles?: boolean;
  /** Those that only this format has. */
  readonly settings?: Readonly<Record<string, Setting>>;
  /** Only for a format that takes `records`: what that names. */
  readonly records?: { readonly names: string; readonly isRequired: boolean };
  /** Uses `require`, so that a format and its libraries are not loaded until a job or `init` needs them. */
  load(): FormatModule;
}

const yesOrNo = (summary: string): Setting => choice('map', summary, ['auto', 'yes', 'no']);

/** The only list of the formats that a table can have. One that is built on another comes after it. */
const FORMATS = {
  csv: {
    hasPositions: true,
    isDelimited: true,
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
  dms: {
    hasPositions: true,
    isDelimited: true,
    ranks: 'files',
    manifests: /(^|\/)awsdms_[a-z_]+\//,
    settings: {
      'dms-header': yesOrNo('Whether files start with a header, as with AddColumnName'),
      'dms-load-op': yesOrNo('Whether the rows of load files start with I, as with IncludeOpForFullLoad'),
      'dms-timestamp': yesOrNo("Whether a timestamp comes before the table's columns, as with TimestampColumnName"),
    },
    load: (): FormatModule => (require('./dms') as typeof import('./dms')).dmsFormat,
  },
  dynamodb: {
    hasPositions: false,
    ranks: 'records',
    hasEmptyFiles: true,
    manifests: /(^|\/)manifest-(summary|files)\.(json|md5|checksum)$/,
    load: (): FormatModule => (require('./dynamodb') as typeof import('./dynamodb')).dynamodbFormat,
  },
} satisfies Record<string, FormatEntry>;

export type FormatName = keyof typeof FORMATS;

export const FORMAT_NAMES = Object.keys(FORMATS) as readonly FormatName[];

export const formatEntry = (name: FormatName): FormatEntry => FORMATS[name];

export const loadFormat = (name: FormatName): FormatModule => FORMATS[name].load();
