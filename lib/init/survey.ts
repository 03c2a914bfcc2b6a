import { RunStopped } from '../errors';
import { hasCodecSuffix } from '../formats/codecs';
import type { CsvDialect } from '../formats/csv/dialect';
import { type InputFile, Refusal, silentLog } from '../formats/format';
import type { JsonDialect } from '../formats/json/detect-json';
import type { FieldRecord } from '../formats/records';
import { formatEntry } from '../formats/registry';
import type { TextDialect } from '../formats/text/text-file';
import { type Choices, chooseReader, dialectOf, isManifest, type Reader } from './choose-reader';
import { TableProfile } from './column-profile';
import { withLiftedMembers } from './json-members';
import { OddRows } from './odd-rows';
import { RepeatedRows } from './repeated-rows';
import { type Coverage, evenly, type FileSample, fairShare, Strays, sampleFile } from './sample';

const MAX_FILES = 1000;
/** What a compressed file is taken to unpack to when the budget is shared, and how many times more than that it may take. */
const [USUAL_PACKING, PACKING_SLACK] = [8, 4];
/** A stretch may start within a quoted line break, and takes a row or two to find its feet. */
const UNSURE_RECORDS = 2;

export interface SampledFile {
  readonly file: InputFile;
  readonly dialect: TextDialect;
  readonly coverage: Coverage;
  /** Those that the reader gave, and those that it rejected. */
  readonly records: number;
  readonly broken: { readonly count: number; readonly first: string | undefined };
  /** The records that may not fit the table. All the others do. */
  readonly suspects: readonly FieldRecord[];
  /** It has records of a change feed, which need a key. */
  readonly hasChanges: boolean;
}

/** What reading the input showed. */
export interface Survey
  extends Pick<Reader, 'format' | 'records' | 'otherRecords' | 'settled' | 'doubts' | 'envelope'>,
    Pick<Choices, 'key'> {
  /** The fields that the feed itself names as its key. */
  feedKey?: readonly string[] | undefined;
  /** The files that the format passes over. */
  readonly manifests: readonly InputFile[];
  readonly repeatedRows: RepeatedRows;
  readonly profile: TableProfile;
  readonly sampled: SampledFile[];
  readonly strays: Strays;
  /** The reader's warnings of fields outside the records. */
  readonly outside: Set<string>;
  readonly rejects: { count: number; first?: string | undefined };
  readonly oddRows: OddRows;
}

async function surveyFile(file: InputFile, survey: Survey, reader: Reader, choices: Choices): Promise<void> {
  const { format, profile, rejects, oddRows, envelope, repeatedRows } = survey;
  const { isDelimited } = formatEntry(format);
  const dialect = await dialectOf(file, reader, choices);
  if (isDelimited) profile.expect((dialect as CsvDialect).names);
  const recordsBefore = profile.records;
  let [rejected, firstReject]: [number, string?] = [0];
  let [hasChanges, extraRows] = [false, 0];
  repeatedRows.startFile(file.path);
  const suspects: FieldRecord[] = [];
  const suspect = ({ names, fields }: FieldRecord): void => void suspects.push({ names, fields: [...fields] });
  const open: FileSample['open'] = (isAtStart) => {
    let unsure = isAtStart || !isDelimited ? 0 : UNSURE_RECORDS;
    const record = (row: FieldRecord): undefined => {
      if (unsure > 0) {
        if (row.fields.length === row.names.length) unsure--;
        return;
      }
      if (format === 'csv' && oddRows.holds(row, file.path)) return;
      repeatedRows.add(row);
      hasChanges ||= row.change !== undefined;
      survey.feedKey ??= row.change?.key;
      if (envelope) {
        const rows = envelope.rowsOf(row);
        extraRows += rows.length - 1;
        const [odd] = rows.filter((inner) => profile.add(inner));
        if (odd) suspect(odd);
      } else if (profile.add(format === 'json' ? withLiftedMembers(row) : row)) suspect(row);
    };
    const log = silentLog((byteOffset, { message }) => {
      if (unsure === 0 && rejected++ === 0) firstReject = `at byte ${byteOffset}: ${message}`;
    });
    return [{ record }, { ...log, warnOnce: (message: string): void => void survey.outside.add(message) }];
  };
  const isSeekable = ((dialect as Partial<JsonDialect>).layout ?? 'lines') === 'lines';
  const { settings, sampleBytes } = choices;
  const coverage = await sampleFile(
    { format: reader.fields, file, dialect, settings, isSeekable, open },
    sampleBytes,
  ).finally(() => {
    oddRows.endFile(suspect);
    repeatedRows.endFile();
    for (const column of profile.columns) column.endFile();
  });
  if (firstReject && profile.records === recordsBefore) {
    throw new Refusal(`it has no good record as ${format}. The first is ${firstReject}`);
  }
  rejects.count += rejected;
  rejects.first ??= firstReject && `in ${file.path} ${firstReject}`;
  survey.sampled.push({
    file,
    dialect,
    coverage,
    records: profile.records - recordsBefore - extraRows,
    hasChanges,
    broken: { count: rejected, first: firstReject },
    suspects,
  });
}

/** Reads the files, or as much of them as the budget allows. None is empty. */
export async function surveyOf(files: readonly InputFile[], choices: Choices): Promise<Survey> {
  const strays = new Strays();
  const reader = await chooseReader(files, choices, strays);
  const profile = new TableProfile(formatEntry(reader.format).isDelimited === true, choices.settings);
  const survey: Survey = {
    ...reader,
    key: choices.key,
    manifests: files.filter((file) => isManifest(reader.format, file)),
    repeatedRows: new RepeatedRows(),
    profile,
    sampled: [],
    outside: new Set(),
    strays,
    rejects: { count: 0 },
    oddRows: new OddRows(profile),
  };
  const chosen = evenly(
    files.filter((file) => !isManifest(reader.format, file)),
    MAX_FILES,
  );
  const sizeOf = ({ path, size }: InputFile): number => (hasCodecSuffix(path) ? size * USUAL_PACKING : size);
  const shareBytes = fairShare(chosen.map(sizeOf), choices.sampleBytes);
  await strays.sift(chosen, (file) => {
    const likelyBytes = Math.max(sizeOf(file) * PACKING_SLACK, Math.ceil(choices.sampleBytes / chosen.length));
    return surveyFile(file, survey, reader, { ...choices, sampleBytes: Math.min(shareBytes, likelyBytes) });
  });
  if (chosen.length === 0)
    throw new RunStopped(`${files[0]!.path} only describes data. Give the folder that holds it.`);
  if (survey.sampled.length === 0) throw strays.asError();
  if (profile.columns.length === 0) {
    throw new RunStopped(`${survey.sampled[0]!.file.path} has no record with a field. Give a file that has some.`);
  }
  return survey;
}
