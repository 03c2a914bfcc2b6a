/* Exports in which only some records are plays, and which are told by the names of their fields. */
import { type ColumnName, chosenColumns, spelledColumn } from '../../formats/chosen-columns';
import type { CsvDialect } from '../../formats/csv/dialect';
import { placesOf } from '../../formats/field-names';
import {
  type Dialect,
  type FileShard,
  type Format,
  type InputFile,
  type RecordHandler,
  type RecordLog,
  Refusal,
} from '../../formats/format';
import { type JsonDialect, jsonDialect, sampleRecords } from '../../formats/json/detect-json';
import { readObjects } from '../../formats/json/json';
import { columnsPath, type JsonPath } from '../../formats/json/json-path';
import type { JsonObject } from '../../formats/json/parse-object';
import type { DelimitedDialect } from '../../formats/layout/detect-layout';
import type { JsonLayoutDialect } from '../../formats/layout/json-layout';
import type { FieldRecord } from '../../formats/records';
import { loadFormat } from '../../formats/registry';
import { detectText, type TextHead } from '../../formats/text/text-file';
import { parseValue } from '../../schema/job-fields';
import { halfCharacter, orThrow, shown } from '../../schema/reject';
import { columnsSetting, type Settings } from '../../setting';
import { appleMusic } from './apple-music';
import { youTubeMusic } from './youtube-music';

/** The trimmed text of a record's field. Empty if it has none. */
export type FieldOf = (name: ColumnName) => string;

export interface ActivityLog {
  readonly name: string;
  readonly format: 'csv' | 'json';
  /** Is asked of a header, which has no values, or of a JSON record. */
  fits(has: (name: string) => boolean, field: FieldOf): boolean;
  /** In each record, the first of these that is filled is taken. */
  readonly artists: readonly string[];
  readonly times: readonly string[];
  isPlay(field: FieldOf): boolean;
  isTime?(text: string): boolean;
  artistOf?(text: string): string;
  /** The warning for plays that name no artist. They are skipped. */
  readonly withoutArtist?: string;
}

const LOGS: readonly ActivityLog[] = [appleMusic, youTubeMusic];

interface Play {
  readonly artist: string;
  readonly time: number;
  readonly plays: number;
}

interface LogDialect extends Dialect {
  /** Its index in `LOGS`. */
  readonly activityLog: number;
}

const csvReader = (): Format<RecordHandler<FieldRecord>> =>
  loadFormat('csv').reader({ wanted: () => ({ names: ['Event Type'], width: 0, takesAll: false }) });

const paths = new Map<ColumnName, JsonPath>();

const jsonFieldsOf =
  (object: JsonObject): FieldOf =>
  (name: ColumnName): string => {
    if (!paths.has(name)) paths.set(name, columnsPath([name]));
    const value = paths.get(name)!(object);
    return typeof value === 'object' ? '' : String(value ?? '').trim();
  };

/** Returns the place of a column in a header, or -1. */
function placeFinder(names: readonly string[]): (name: ColumnName) => number {
  const places = new Map<ColumnName, number>();
  return (name: ColumnName): number => {
    if (typeof name === 'number') return name <= names.length ? name - 1 : -1;
    if (!places.has(name)) places.set(name, placesOf(names, [name])[0]!);
    return places.get(name)!;
  };
}

/** The fields of the artist, the time and the count: those that `plays.columns` names, or else the log's own. */
function columnsOf(log: ActivityLog, settings: Settings, source: string): Record<keyof Play, readonly ColumnName[]> {
  const chosen = chosenColumns(columnsSetting(settings, source).value);
  const of = (field: string, own: readonly string[]): ColumnName[] => [...(chosen.get(field) ?? []), ...own];
  return { artist: of('artist', log.artists), time: of('time', log.times), plays: of('plays', []) };
}

const asLog = (dialect: Dialect, log: ActivityLog): LogDialect => ({
  ...dialect,
  activityLog: LOGS.indexOf(log),
  summary: `${dialect.summary}, ${log.name}`,
});

function detectJsonLog(text: TextHead, settings: Settings): LogDialect | undefined {
  const dialect = jsonDialect(text, settings);
  const records = sampleRecords(text, dialect);
  const isOf = (log: ActivityLog, record: JsonObject): boolean =>
    log.fits(
      (name) => name in record,
      (name) => String(record[name] ?? ''),
    );
  const log = LOGS.find((known) => known.format === 'json' && records.some((record) => isOf(known, record)));
  return log && asLog(dialect, log);
}

function csvLogOf(names: readonly string[]): ActivityLog | undefined {
  const has = (name: string): boolean => placesOf(names, [name])[0]! >= 0;
  return LOGS.find((log) => log.format === 'csv' && log.fits(has, () => ''));
}

async function detectLog(head: Buffer, file: InputFile, settings: Settings): Promise<LogDialect | undefined> {
  const text = detectText(head, file, settings);
  if (/^\s*(\[\s*)?\{/.test(text.sample)) return detectJsonLog(text, settings);
  if (!/event[ _-]?type/i.test(text.sample)) return undefined;
  const dialect = (await csvReader().detect(head, file, settings)) as CsvDialect;
  const log = csvLogOf(dialect.names);
  if (log === undefined) return undefined;
  const { artist } = columnsOf(log, settings, file.source);
  const placeOf = placeFinder(dialect.names);
  if (artist.some((name) => placeOf(name) >= 0)) return asLog(dialect, log);
  throw new Refusal(
    `it is ${log.name}, but has no column for the artist, such as ${spelledColumn(artist[0]!)}. Add one, or set ` +
      `${columnsSetting(settings, file.source).name}=artist:<name>.`,
  );
}

function readLog(shard: FileShard<LogDialect>, handler: RecordHandler<Play>, recordLog: RecordLog): Promise<void> {
  const { dialect, settings, file } = shard;
  const log = LOGS[dialect.activityLog]!;
  const columns = columnsOf(log, settings, file.source);
  // Both services keep their times in UTC.
  const inUtc = { ...settings, timezone: 'UTC' };
  const parse = (name: string, kind: 'text' | 'time' | 'count', text: string): unknown =>
    orThrow(parseValue({ name, kind }, text, '', inUtc));
  const take = (field: FieldOf): 'skipped' | undefined => {
    if (!log.isPlay(field)) return 'skipped';
    const artist = columns.artist.map(field).find((text) => text !== '');
    if (artist === undefined) {
      if (log.withoutArtist) recordLog.warn(log.withoutArtist);
      return 'skipped';
    }
    if (!artist.isWellFormed()) throw halfCharacter(`the artist ${shown(artist)}`);
    const time = columns.time.map(field).find((text) => text !== '' && (log.isTime?.(text) ?? true));
    return handler.record({
      artist: parse('artist', 'text', log.artistOf?.(artist) ?? artist) as string,
      time: parse('time', 'time', time ?? '') as number,
      plays: parse('plays', 'count', columns.plays.map(field).find((text) => text !== '') ?? '1') as number,
    });
  };
  if (log.format === 'json') {
    const objects = shard as FileShard as FileShard<JsonDialect>;
    return readObjects(objects, { record: (object) => take(jsonFieldsOf(object)) }, recordLog);
  }
  const placeOf = placeFinder((dialect as Dialect as CsvDialect).names);
  const record = ({ fields }: FieldRecord): 'skipped' | undefined =>
    take((name) => fields[placeOf(name)]?.text.trim() ?? '');
  return csvReader().read(shard, { record }, recordLog);
}

/** Whether a file that the usual reader takes may be an activity log. It spares the others a second detection. */
function mayBeLog(dialect: Partial<DelimitedDialect & Pick<JsonLayoutDialect, 'paths'>>): boolean {
  if (dialect.paths) return dialect.paths.some(([path]) => path === 'header');
  const { names = [], header, width = 0 } = dialect;
  return (width > 3 && (header === null || csvLogOf(names) !== undefined)) || dialect.hint !== undefined;
}

/** Reads activity logs by their own rules, and every other file as `usual` does. */
export function withActivityLogs<H extends RecordHandler<Play>>(usual: Format<H>): Format<H> {
  return {
    ...usual,
    async detect(head: Buffer, file: InputFile, settings: Settings): Promise<Dialect> {
      let dialect: Dialect | Refusal;
      try {
        dialect = await usual.detect(head, file, settings);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        dialect = error;
      }
      if (dialect instanceof Refusal || mayBeLog(dialect)) dialect = (await detectLog(head, file, settings)) ?? dialect;
      if (dialect instanceof Refusal) throw dialect;
      return dialect;
    },
    read: (shard: FileShard, handler: H, log: RecordLog): Promise<void> =>
      'activityLog' in shard.dialect
        ? readLog(shard as FileShard<LogDialect>, handler, log)
        : usual.read(shard, handler, log),
  };
}
