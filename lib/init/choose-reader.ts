import { RunStopped } from '../errors';
import { withoutCodecSuffix } from '../formats/codecs';
import { csvFields } from '../formats/csv/csv';
import type { CsvDialect } from '../formats/csv/dialect';
import { placesOf } from '../formats/field-names';
import { HEAD_BYTES, type InputFile, Refusal, silentLog } from '../formats/format';
import { MAX_RECORD_BYTES } from '../formats/limits';
import type { FieldFormat, FieldRecord, Wanted } from '../formats/records';
import { FORMAT_NAMES, type FormatName, formatEntry, loadFormat } from '../formats/registry';
import { detectText, type TextDialect } from '../formats/text/text-file';
import type { Settings } from '../setting';
import { collect } from '../storage/object-store';
import { doubtsAbout, refuseLog, type SettledSetting, settingsFor, shapeOf } from './delimited-text';
import type { Strays } from './sample';
import { evenly, sampleFile } from './sample';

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

const byName = (names: readonly string[]): Wanted => ({ names: names.filter(Boolean), width: 0, takesAll: false });
const byPlace = (width: number): Wanted => ({ names: [], width, takesAll: false });

async function firstRow(file: InputFile, head: Buffer, settings: Settings, wanted: Wanted): Promise<string[]> {
  const format = csvFields(() => wanted);
  let row: string[] | undefined;
  const record = ({ fields }: FieldRecord): undefined => {
    row ??= fields.map((field) => field?.text.trim() ?? '');
  };
  const dialect = await format.detect(head, file, settings);
  await sampleFile(
    { format, file, dialect, settings, isSeekable: false, open: () => [{ record }, silentLog()] },
    FIRST_BYTES,
  );
  return row ?? [];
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
  readonly settings: Settings;
  readonly sampleBytes: number;
}

export interface Reader {
  readonly format: FormatName;
  readonly records: string | undefined;
  /** Lists or elements that may hold records of another kind. */
  readonly otherRecords: readonly string[];
  readonly fields: FieldFormat;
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
  const all = { ...Object.fromEntries(settled.map(([name, value]) => [name, value])), ...settings };
  const csv = loadFormat('csv').reader({ wanted: () => wanted });
  const fields: FieldFormat = {
    summary: csv.summary,
    detect: (head, file) => csv.detect(head, file, all),
    read: (shard, handler, log) => csv.read({ ...shard, settings: all }, handler, log),
  };
  const doubts = [...doubtsAbout(shapes, header !== undefined)];
  return { format: 'csv', records: undefined, otherRecords: [], fields, header: wanted.names, settled, doubts };
}

/** Finds the format, and a reader that takes each file as the table will. */
export async function chooseReader(files: readonly InputFile[], choices: Choices, strays: Strays): Promise<Reader> {
  const starts = await strays.sift(evenly(files, MAX_VOTERS), async (file) => {
    const start = startOf(await headOf(file, MAX_RECORD_BYTES), file, choices.settings);
    const format = choices.format ?? start.format;
    return { file, format, lists: loadFormat(format).findRecords?.(start.text, files.length === 1) ?? [] };
  });
  const format = typical(starts, (start) => start.format)?.format;
  if (format === undefined) throw strays.asError();
  const alike = starts.filter((start) => start.format === format);
  if (format === 'csv')
    return csvReader(
      alike.map(({ file }) => file),
      choices,
      strays,
    );
  // A wrapper whose list is empty does not show what it is, and is small.
  const { file, lists } = alike.sort((a, b) => b.file.size - a.file.size)[0]!;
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
  if (looksLike !== format && looksLike !== 'csv') throw new Refusal(`it looks like ${looksLike}, not ${format}.`);
  const dialect = (await fields.detect(head, file, choices.settings)) as TextDialect;
  if (header.length > 0 && placesOf((dialect as CsvDialect).names, header).every((place) => place < 0)) {
    throw new Refusal('its header has none of the names that the other files have.');
  }
  return dialect;
}
