/* Finds what DMS has added to a table's own columns in one file: a header, an operation and a timestamp. */
import { shown } from '../../schema/reject';
import type { Settings } from '../../setting';
import { withoutCodecSuffix } from '../codecs';
import { isMostly, usualWidth } from '../csv/dialect';
import { isFigure } from '../csv/header-rules';
import type { Row } from '../csv/rows';
import { placesOf } from '../field-names';
import { Refusal } from '../format';
import type { Wanted } from '../records';

export const OPERATION = 'Op';
/** The name of DMS's timestamp in a file that has no header. */
export const TIMESTAMP = 'dms_timestamp';

export const isOperation = (text: string | undefined): boolean => text === 'I' || text === 'U' || text === 'D';

const baseName = (path: string): string => withoutCodecSuffix(path).replace(/^.*\//s, '');

export const isLoadFile = (path: string): boolean => /^LOAD[\dA-F]+(\.|$)/.test(baseName(path));

/**
 * The time in the name of a change file, such as 20141029-1134010000.csv, in tenths of a millisecond. Its folders
 * cannot give the order, since DMS may be set to put the day before the year.
 */
export function timeInName(path: string): number | undefined {
  const parts = /^(\d{4})(\d\d)(\d\d)-(\d\d)(\d\d)(\d\d)(\d*)/.exec(baseName(path));
  if (parts === null) return undefined;
  const ms = Date.parse(`${parts.slice(1, 4).join('-')}T${parts.slice(4, 7).join(':')}Z`);
  return ms > 0 ? ms * 10 + Number(parts[7]!.padEnd(4, '0').slice(0, 4)) : undefined;
}

export interface Layout {
  readonly header: Row | undefined;
  readonly hasOperation: boolean;
  readonly hasTimestamp: boolean;
  /** How many fields a row has, with the operation and the timestamp. */
  readonly width: number;
  readonly warnings: readonly string[];
}

const stated = (settings: Settings, name: string): boolean | undefined =>
  (settings[name] ?? 'auto') === 'auto' ? undefined : settings[name] === 'yes';

function startsWithHeader([first, ...below]: readonly Row[], isLoad: boolean, wanted: Wanted): boolean {
  if (first === undefined) return false;
  if (first.fields[0] === OPERATION) return true;
  if (!isLoad) return false;
  if (placesOf(first.fields, wanted.names).some((place) => place >= 0)) return true;
  const isName = (text: string): boolean => /^\p{L}/u.test(text) && text !== 'NULL';
  const isAboveFigures = (_: string, place: number): boolean =>
    below.length > 0 && below.every(({ fields }) => isFigure(fields[place]));
  return first.fields.every(isName) && first.fields.some(isAboveFigures);
}

const ANY_TIME = /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d+)?$/;
const DMS_TIME = /\.\d{6}$/;

/** `all` are the file's first rows. Throws `Refusal`. */
export function layoutOf(all: readonly Row[], path: string, wanted: Wanted, settings: Settings): Layout {
  const isLoad = isLoadFile(path);
  const header = (stated(settings, 'dms-header') ?? startsWithHeader(all, isLoad, wanted)) ? all[0] : undefined;
  const rows = all.slice(header ? 1 : 0);
  const upserts = rows.filter(({ fields }) => isLoad || fields[0] !== 'D');
  const width = header?.fields.length ?? usualWidth(upserts) ?? usualWidth(rows) ?? 0;
  if (!isLoad && rows.length > 0 && !rows.some(({ fields }) => isOperation(fields[0]))) {
    throw new Refusal(
      `its rows start with ${shown(rows[0]!.fields[0]!)}, not with I, U or D, so it is no change file of DMS. ` +
        'If it is part of a full load, give it a name such as LOAD00000001.csv.',
    );
  }

  const warnings: string[] = [];
  /** A field that looks like DMS's is the table's own if the table's positions need it. */
  const settle = (setting: string, place: number, what: string): boolean => {
    const spare = width - place - 1 - wanted.width;
    if (wanted.width > 0 && spare < 0) {
      warnings.push(
        `its field ${place + 1} looks like ${what}, but was read as a column of the table, whose positions need it. ` +
          `Set ${setting}=no if that is right, and otherwise ${setting}=yes.`,
      );
    }
    return spare >= 0;
  };
  const loadHasOperation = (): boolean =>
    header
      ? header.fields[0] === OPERATION
      : isMostly(rows, ({ fields }) => fields[0] === 'I') &&
        !rows.some(({ fields }) => /^[A-HJ-Z]$/.test(fields[0]!)) &&
        settle('dms-load-op', 0, "DMS's operation");
  const hasOperation = !isLoad || (stated(settings, 'dms-load-op') ?? loadHasOperation());

  const place = Number(hasOperation);
  const hasAt = (pattern: RegExp): boolean => isMostly(rows, ({ fields }) => pattern.test(fields[place] ?? ''));
  const isOneTooWide = wanted.width > 0 && width - place - 1 === wanted.width;
  const hasTimestamp =
    stated(settings, 'dms-timestamp') ??
    (hasAt(ANY_TIME) && (hasAt(DMS_TIME) || isOneTooWide) && settle('dms-timestamp', place, "DMS's timestamp"));
  if (hasTimestamp && stated(settings, 'dms-timestamp') === undefined && wanted.width > 0 && !isOneTooWide) {
    warnings.push(
      `its field ${place + 1} was taken for DMS's timestamp, so positions are counted from the next. ` +
        'Set dms-timestamp=yes if that is right, and otherwise dms-timestamp=no.',
    );
  }
  return { header, hasOperation, hasTimestamp, width, warnings };
}
