import { RunStopped } from '../errors';
import { withoutCodecSuffix } from '../formats/codecs';
import { csvFields } from '../formats/csv/csv';
import type { CsvDialect } from '../formats/csv/dialect';
import { isLoadFile } from '../formats/dms/layout';
import { placesOf } from '../formats/field-names';
import { HEAD_BYTES, type InputFile, Refusal, silentLog } from '../formats/format';
import { MAX_RECORD_BYTES } from '../formats/limits';
import type { FieldFormat, FieldRecord, Wanted } from '../formats/records';
import { FORMAT_NAMES, type FormatName, formatEntry, loadFormat } from '../formats/registry';
import { detectText, type TextDialect } from '../formats/text/text-file';
import type { Settings } from '../setting';
import { collect } from '../storage/object-store';
import { doubtsAbout, refuseLog, type SettledSetting, settingsFor, shapeOf } from './delimited-text';
import { dmsSettings } from './dms-settings';
import { type Envelope, envelopeOf, mayHaveEnvelope } from './envelopes';
import { evenly, Strays, sampleFile } from './sample';

const SAMPLE_LINES = 50;

/** Delimited text has no signature, so it is what a file has if it looks like nothing else. */
function formatOf(text: string, path: string): FormatName {
  const lines = text.trim().split(/[\r\n]+/, SAMPLE_LINES);
  const acceptsMost = (name: FormatName): boolean =>
    lines.filter((line) => loadFormat(name).acceptsLine?.(line)).length * 2 >= lines.length;
  return (
    FORMAT_NAMES.findLast((name) => loadFormat(name).startsLike?.(text, withoutCodecSuffix(path))) ??
    FORMAT_NAMES.find(acceptsMost) ??
    'csv'
  );
}

/** The first text of a file, and the format that it looks like. Throws `Refusal`. */
function startOf(head: Buffer, file: InputFile, settings: Settings): { text: string; format: FormatName } {
  const { sample } = detectText(head, file, settings);
  return { text: sample, format: formatOf(sample, file.path) };
}

const FIRST_BYTES = 16 * 1024;
const MAX_FIRST_RECORDS = 20;

const byName = (names: readonly string[]): Wanted => ({ names: names.filter(Boolean), width: 0, takesAll: false });
const byPlace = (width: number): Wanted => ({ names: [], width, takesAll: false });

/** At most `MAX_FIRST_RECORDS` from about the first `bytes` of a file. */
async function firstRecords(
  format: FieldFormat,
  file: InputFile,
  head: Buffer,
  settings: Settings,
  bytes: number,
): Promise<FieldRecord[]> {
  const records: FieldRecord[] = [];
  const record = (found: FieldRecord): undefined => {
    if (records.length < MAX_FIRST_RECORDS) records.push(found);
  };
  const dialect = (await format.detect(head, file, settings)) as TextDialect;
  await sampleFile(
    { format, file, dialect, settings, isSeekable: false, open: () => [{ record }, silentLog()] },
    bytes,
  );
  return records;
}

async function firstRow(file: InputFile, head: Buffer, settings: Settings, wanted: Wanted): Promise<string[]> {
  const [first] = await firstRecords(
    csvFields(() => wanted),
    file,
    head,
    settings,
    FIRST_BYTES,
  );
  return first?.fields.map((field) => field?.text.trim() ?? '') ?? [];
}

/** A spreadsheet may have a row that names groups of columns, above the one that names each. */
const isBelowGroups = (row: readonly string[], above: readonly string[]): boolean =>
  above.filter(Boolean).length * 2 <= above.length &&
  above.length > 2 &&
  new Set(row.filter((cell) => /^\p{L}/u.test(cell))).size === above.length;

/** Years that follow one another at even steps, above a column each. */
function isRowOfYears(row: readonly string[]): boolean {
  const figures = row.filter((cell) => /^[-+.,\d]+$/.test(cell));
  const steps = new Set(figures.slice(1).map((year, index) => Number(year) - Number(figures[index])));
  return figures.every((cell) => /^(1[89]|20)\d\d$/.test(cell)) && steps.size === 1 && !steps.has(0);
}

/** What a table would ask of this file of delimited text: its header's names, or else its places. */
async function wantedOf(file: InputFile, head: Buffer, settings: Settings, hasHeader?: boolean): Promise<Wanted> {
  const { names, hasHeader: seemsTo } = await csvFields().detect(head, file, settings);
  if (hasHeader === false) return byPlace(names.length);
  const wanted = seemsTo ? byName(names) : byPlace(names.length);
  const row = await firstRow(file, head, settings, wanted);
  return (seemsTo ? !hasHeader && isBelowGroups(row, names) : hasHeader || isRowOfYears(row)) ? byName(row) : wanted;
}

/** So many files decide the format. */
const MAX_VOTERS = 25;

/** What the user has said, in place of a guess. */
export interface Choices {
  readonly format?: FormatName | undefined;
  /** Empty for none. */
  readonly records?: string | undefined;
  readonly header?: boolean | undefined;
  readonly key?: readonly string[] | undefined;
  readonly settings: Settings;
  readonly sampleBytes: number;
}

export interface Reader {
  readonly format: FormatName;
  readonly records: string | undefined;
  /** Lists or elements that may hold records of another kind. */
  readonly otherRecords: readonly string[];
  readonly fields: FieldFormat;
  readonly envelope?: Envelope | undefined;
  /** The names in the header of delimited text. */
  readonly header?: readonly string[];
  /** The settings that `fields` reads by, besides the user's. */
  readonly settled?: readonly SettledSetting[];
  /** Guesses about the files' shape that may be wrong. */
  readonly doubts?: readonly string[];
}

function headOf(file: InputFile, bytes = HEAD_BYTES): Promise<Buffer> {
  const endByte = Math.min(file.size, bytes);
  return collect(file.read({ startByte: 0, endByte }), endByte);
}

/** The largest file of the kind that most files are. Notes that lie beside the data come last. */
function typical<T extends { file: InputFile }>(voters: readonly T[], kindOf: (voter: T) => unknown): T | undefined {
  const isNote = ({ file }: T): number => Number(/(^|\/)(readme|licen[sc]e|notice)(\.txt)?$|\.md$/i.test(file.path));
  const votes = (voter: T): number => voters.filter((other) => kindOf(other) === kindOf(voter)).length;
  return voters.toSorted((a, b) => isNote(a) - isNote(b) || votes(b) - votes(a) || b.file.size - a.file.size)[0];
}

/** A reader that goes by the settings that the module will have. */
function readingBy(format: FieldFormat, settled: readonly SettledSetting[], given: Settings): FieldFormat {
  const settings = { ...Object.fromEntries(settled.map(([name, value]) => [name, value])), ...given };
  return {
    summary: format.summary,
    detect: (head, file) => format.detect(head, file, settings),
    read: (shard, handler, log) => format.read({ ...shard, settings }, handler, log),
  };
}

async function dmsReader(files: readonly InputFile[], { settings, header }: Choices, strays: Strays): Promise<Reader> {
  const heads = new Map(await strays.sift(files, async (file) => [file, await headOf(file)] as const));
  const settled = await dmsSettings(heads, settings, header, strays);
  // Where DMS's timestamp has a name, it is a column like any other.
  const wanted = (all: Settings): Wanted => ({ names: [], width: 0, takesAll: all['dms-header'] !== 'no' });
  const fields = readingBy(loadFormat('dms').reader({ wanted }), settled, settings);
  return { format: 'dms', records: undefined, otherRecords: [], fields, settled };
}

async function envelopeReader(file: InputFile, { settings, key }: Choices): Promise<Reader | undefined> {
  const records = await firstRecords(
    loadFormat('json').reader({}),
    file,
    await headOf(file),
    settings,
    MAX_RECORD_BYTES,
  );
  const envelope = envelopeOf(records);
  if (envelope === undefined) return undefined;
  const fields = loadFormat('json').reader({ hasTombstones: envelope.kind === 'debezium' && key !== undefined });
  return { format: 'json', records: undefined, otherRecords: [], envelope, fields };
}

export const isManifest = (format: FormatName, { path }: InputFile): boolean =>
  formatEntry(format).manifests?.test(path) === true;

async function csvReader(
  files: readonly InputFile[],
  { format, settings, header }: Choices,
  strays: Strays,
): Promise<Reader> {
  const headers = await strays.sift(files, async (file) => {
    const head = await headOf(file);
    if (!format) refuseLog(detectText(head, file, settings).sample, await csvFields().detect(head, file, settings));
    return { file, wanted: await wantedOf(file, head, settings, header) };
  });
  const { wanted } = typical(headers, (voter) => JSON.stringify(voter.wanted)) ?? {};
  if (wanted === undefined) throw strays.asError();
  const shapes = await strays.sift(files, async (file) => shapeOf(file, await headOf(file), settings, wanted));
  const settled = [...settingsFor(shapes)].filter(([name]) => !(name in settings));
  const fields = readingBy(loadFormat('csv').reader({ wanted: () => wanted }), settled, settings);
  const doubts = [...doubtsAbout(shapes, header !== undefined)];
  return { format: 'csv', records: undefined, otherRecords: [], fields, header: wanted.names, settled, doubts };
}

/** Finds the format, and a reader that takes each file as the table will. */
export async function chooseReader(files: readonly InputFile[], choices: Choices, strays: Strays): Promise<Reader> {
  const data = files.filter((file) => !FORMAT_NAMES.some((name) => isManifest(name, file)));
  const starts = await strays.sift(evenly(data.length > 0 ? data : files, MAX_VOTERS), async (file) => {
    const start = startOf(await headOf(file, MAX_RECORD_BYTES), file, choices.settings);
    const format = choices.format ?? start.format;
    return {
      file,
      format,
      text: start.text,
      lists: loadFormat(format).findRecords?.(start.text, files.length === 1) ?? [],
    };
  });
  // An export may have many files that unpack to nothing, and they look like no format.
  const filled = starts.filter(({ text }) => text !== '');
  const format = typical(filled.length > 0 ? filled : starts, (start) => start.format)?.format;
  if (format === undefined) throw strays.asError();
  const alike = starts.filter((start) => start.format === format);
  if (format === 'csv')
    return csvReader(
      alike.map(({ file }) => file),
      choices,
      strays,
    );
  if (format === 'dms')
    return dmsReader(
      [...new Set([...alike.map(({ file }) => file), ...data.filter(({ path }) => isLoadFile(path)).slice(0, 1)])],
      choices,
      strays,
    );
  // A wrapper whose list is empty does not show what it is, and is small.
  const { file, text, lists } = alike.sort((a, b) => b.file.size - a.file.size)[0]!;
  if (format === 'json' && choices.records === undefined && mayHaveEnvelope(text)) {
    const [reader] = await new Strays().sift([file], () => envelopeReader(file, choices));
    if (reader) return reader;
  }
  const records = (choices.records ?? lists[0]) || undefined;
  if (formatEntry(format).records?.isRequired && records === undefined) {
    throw new RunStopped(`${file.path} has no element with fields. Name that of one record with --records.`);
  }
  const otherRecords = lists.filter((list) => list !== records);
  return { format, records, otherRecords, fields: loadFormat(format).reader({ records }) };
}

/** Throws `Refusal` for a file that is not like the others. */
export async function dialectOf(
  file: InputFile,
  { format, fields, header = [] }: Reader,
  choices: Choices,
): Promise<TextDialect> {
  const head = await headOf(file);
  const looksLike = choices.format ?? startOf(head, file, choices.settings).format;
  // Delimited text is what is left when a file looks like nothing else, as one with a few bad lines may.
  const isAlike = looksLike === format || looksLike === 'csv' || (looksLike === 'dms' && format === 'csv');
  if (!isAlike) throw new Refusal(`it looks like ${looksLike}, not ${format}.`);
  const dialect = (await fields.detect(head, file, choices.settings)) as TextDialect;
  if (header.length > 0 && placesOf((dialect as CsvDialect).names, header).every((place) => place < 0)) {
    throw new Refusal('its header has none of the names that the other files have.');
  }
  return dialect;
}
