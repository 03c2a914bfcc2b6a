import { RunStopped } from '../errors';
import { hasCodecSuffix } from '../formats/codecs';
import type { CsvDialect } from '../formats/csv/dialect';
import { type InputFile, Refusal, silentLog } from '../formats/format';
import type { JsonDialect } from '../formats/json/detect-json';
import type { FieldRecord } from '../formats/records';
import type { TextDialect } from '../formats/text/text-file';
import { shown } from '../schema/reject';
import { type Choices, chooseReader, dialectOf, type Reader } from './choose-reader';
import { TableProfile } from './column-profile';
import { type Coverage, evenly, type FileSample, fairShare, Strays, sampleFile } from './sample';

const TOTAL = /^((grand |sub-?)?totals?|totale|sum|summe|gesamt|итого|合計|合计):?$/i;
/** With more such rows than this, they are how the data is. */
const MAX_ODD_ROWS = 3;
/** And so they are unless there are this many rows for each. */
const ROWS_PER_ODD_ROW = 4;

/** Rows of a spreadsheet that may be no records: its totals, units and footnotes. */
class OddRows {
  private rows = 0;
  private readonly totals: string[] = [];
  private readonly blanks: string[] = [];

  add({ names, fields }: FieldRecord, path: string): void {
    this.rows++;
    const filled = fields.filter((field) => field?.text);
    const kind = TOTAL.test(filled[0]?.text ?? '') ? this.totals : filled.length * 2 < names.length && this.blanks;
    if (kind && kind.length <= MAX_ODD_ROWS)
      kind.push(`${path} has the row ${shown(fields.map((field) => field?.text).join())}`);
  }

  *warnings(): Iterable<string> {
    const remedy = 'A table takes every row, so delete it from the file if it is no record.';
    if (this.totals.length > 0) yield `${this.totals[0]}, which looks like a total. ${remedy}`;
    if (this.blanks.length > Math.min(MAX_ODD_ROWS, this.rows / ROWS_PER_ODD_ROW)) return;
    for (const row of this.blanks) yield `${row}, which unlike the others is mostly blank. ${remedy}`;
  }
}

const MAX_FILES = 1000;
/** What a compressed file is taken to unpack to when the budget is shared, and how many times more than that it may take. */
const [USUAL_PACKING, PACKING_SLACK] = [8, 4];
/** A stretch may start within a quoted line break, and takes a row or two to find its feet. */
const UNSURE_RECORDS = 2;

/** What reading the input showed. */
export interface Survey extends Pick<Reader, 'format' | 'records' | 'otherRecords'> {
  readonly profile: TableProfile;
  readonly sampled: { file: InputFile; dialect: TextDialect; coverage: Coverage }[];
  readonly strays: Strays;
  readonly rejects: { count: number; first?: string | undefined };
  readonly oddRows: OddRows;
}

async function surveyFile(file: InputFile, survey: Survey, reader: Reader, choices: Choices): Promise<void> {
  const { format, profile, rejects, oddRows } = survey;
  const dialect = await dialectOf(file, reader, choices);
  if (format === 'csv') profile.expect((dialect as CsvDialect).names);
  const recordsBefore = profile.records;
  let [rejected, firstReject]: [number, string?] = [0];
  const open: FileSample['open'] = (isAtStart) => {
    let unsure = isAtStart || format !== 'csv' ? 0 : UNSURE_RECORDS;
    const record = (row: FieldRecord): undefined => {
      if (unsure > 0) {
        if (row.fields.length === row.names.length) unsure--;
        return;
      }
      profile.add(row);
      if (format === 'csv') oddRows.add(row, file.path);
    };
    const log = silentLog((byteOffset, { message }) => {
      if (unsure === 0 && rejected++ === 0) firstReject = `at byte ${byteOffset}: ${message}`;
    });
    return [{ record }, log];
  };
  const isSeekable = format !== 'json' || (dialect as JsonDialect).layout === 'lines';
  const { settings, sampleBytes } = choices;
  const coverage = await sampleFile({ format: reader.fields, file, dialect, settings, isSeekable, open }, sampleBytes);
  if (firstReject && profile.records === recordsBefore) {
    throw new Refusal(`it has no good record as ${format}. The first is ${firstReject}`);
  }
  rejects.count += rejected;
  rejects.first ??= firstReject && `in ${file.path} ${firstReject}`;
  survey.sampled.push({ file, dialect, coverage });
}

/** Reads the files, or as much of them as the budget allows. None is empty. */
export async function surveyOf(files: readonly InputFile[], choices: Choices): Promise<Survey> {
  const strays = new Strays();
  const reader = await chooseReader(files, choices, strays);
  const profile = new TableProfile(reader.format === 'csv', choices.settings);
  const survey: Survey = { ...reader, profile, sampled: [], strays, rejects: { count: 0 }, oddRows: new OddRows() };
  const chosen = evenly(files, MAX_FILES);
  const sizeOf = ({ path, size }: InputFile): number => (hasCodecSuffix(path) ? size * USUAL_PACKING : size);
  const shareBytes = fairShare(chosen.map(sizeOf), choices.sampleBytes);
  await strays.sift(chosen, (file) => {
    const likelyBytes = Math.max(sizeOf(file) * PACKING_SLACK, Math.ceil(choices.sampleBytes / chosen.length));
    return surveyFile(file, survey, reader, { ...choices, sampleBytes: Math.min(shareBytes, likelyBytes) });
  });
  if (survey.sampled.length === 0) throw strays.asError();
  if (profile.columns.length === 0) {
    throw new RunStopped(`${survey.sampled[0]!.file.path} has no record with a field. Give a file that has some.`);
  }
  return survey;
}
