import type { ColumnDefinition, TableDefinition } from '../definitions/table/definition';
import { REST } from '../definitions/table/table';
import type { CsvDialect } from '../formats/csv/dialect';
import type { DmsDialect } from '../formats/dms/dms';
import { placesOf } from '../formats/field-names';
import { formatEntry, loadFormat } from '../formats/registry';
import { type ColumnType, isText, scalarType } from '../schema/columns';
import { nullMarkers } from '../schema/parse-field';
import { shown } from '../schema/reject';
import type { Settings } from '../setting';
import type { ColumnProfile } from './column-profile';
import { type Conventions, conventionsOf, hasDelimiter } from './conventions';
import { guessType, isTimes, mayBeNumber, type TypeGuess } from './guess-type';
import { exactFrom, labelsOf } from './json-members';
import { columnNames, snakeCase } from './names';
import { keyOf, shapingOf } from './shaping';
import type { Survey } from './survey';

/** More days than this, with fewer rows each than that, make files too small and too many for Athena. */
const [MAX_SPARSE_DAYS, FEW_ROWS] = [2000, 100];
/** A run refuses a file of more than 10,000 days. Days are counted here in UTC, and the table's zone may give more. */
export const MAX_FILE_DAYS = 9500;
/** Markers that could be meant as text: an allergy None, a strand -, a name Nan. */
const MAY_BE_TEXT = /^(None|none|NONE|[Nn]il|NIL|Na[nt]?|\P{L}{1,3})$/u;

/** Under such a name, NA may be Namibia, North America or sodium. */
const CODE_NAME = /(^|_)(country|iso\d?|alpha_?2|cc|region|continent|market|territory|symbol|ticker|code)(_|$)/;

export interface TableGuess {
  readonly definition: TableDefinition;
  /** By column. */
  readonly notes: ReadonlyMap<string, string>;
  /** What was decided for the whole table, and why. */
  readonly decisions: readonly (readonly [subject: string, reason: string])[];
}

interface Guessed extends TypeGuess {
  readonly name: string;
  readonly profile: ColumnProfile;
}

const isTime = ({ type }: Guessed): boolean => ['date', 'timestamp'].includes(scalarType(type));

function guessColumns({ format, profile, envelope }: Survey, conventions: Conventions): Guessed[] {
  const labels = labelsOf(
    profile.columns.map(({ header }) => header),
    envelope?.prefix,
  );
  const names = columnNames(envelope ? labels.map((label) => label.replace(/^payload\./, '')) : labels);
  const known = loadFormat(format).fieldTypes ?? {};
  return profile.columns.map((column, index): Guessed => {
    const { type, ...rest } = guessType(column, format, conventions);
    const fixed = Object.hasOwn(known, column.header) ? known[column.header] : undefined;
    // Any column may be blank in the next file.
    const guess = fixed
      ? { type: fixed, note: column.times.finer && rest.note }
      : { type: `${type}?` as ColumnType, ...rest };
    return { name: names[index]!, profile: column, ...guess };
  });
}

/** A word is a marker if it stands among numbers or times. Then it is one among text too, unless it could be text. */
function nullsOf(columns: readonly Guessed[], { sampled }: Survey): string[] {
  const isLog = sampled.some(({ dialect }) => (dialect as CsvDialect).hasDirectives);
  const nulls = new Set([
    ...columns
      .flatMap(({ type, profile }) => (isText(type) ? [] : [...profile.markers]))
      .filter((marker) => !MAY_BE_TEXT.test(marker)),
    ...(isLog ? ['-'] : []),
  ]);
  const isNeeded = (marker: string): boolean =>
    !nullMarkers('int').includes(marker) ||
    columns.some(({ type, profile }) => isText(type) && profile.markers.has(marker));
  return [...nulls].filter(isNeeded).sort();
}

const mayHaveCodeNA = ({ header, values, isAllCodes, hasShortCode }: ColumnProfile): boolean =>
  (values > 0 && isAllCodes) || hasShortCode || CODE_NAME.test(snakeCase(header));

/** The column's markers, where they are not the table's. */
function ownNulls({ type, profile }: Guessed, nulls: readonly string[]): string[] | undefined {
  if (isText(type)) {
    const hasCodeNA = mayHaveCodeNA(profile) && nulls.includes('NA');
    return hasCodeNA ? nulls.filter((marker) => marker !== 'NA') : undefined;
  }
  const own = [...profile.markers].filter((marker) => MAY_BE_TEXT.test(marker) && !nulls.includes(marker));
  return own.length > 0 ? [...nulls, ...own].sort() : undefined;
}

/** Only other columns show that a marker in a column of text means null, so the user is told what becomes of it. */
function markerNote(column: Guessed, nulls: readonly string[]): string | undefined {
  const seen = isText(column.type) ? nulls.filter((marker) => column.profile.markers.has(marker)) : [];
  const own = ownNulls(column, nulls) ?? nulls;
  const nulled = seen.filter((marker) => own.includes(marker));
  if (nulled.length > 0)
    return `${nulled.map(shown).join(', ')} becomes null. If it is a value, give the column nulls: []`;
  return seen.length > 0 ? `"NA" stays text, as it may be a code. If it is null, remove the column's nulls` : undefined;
}

function declare(
  column: Guessed,
  all: readonly Guessed[],
  nulls: readonly string[],
  { format, envelope }: Survey,
): ColumnType | ColumnDefinition {
  const { name, type, unit, profile } = column;
  const headers = all.map((other) => other.profile.header);
  const isFoundByName =
    headers.filter((header) => placesOf([header], [name])[0] === 0).length === 1 &&
    placesOf([profile.header], [name])[0] === 0;
  const exact = formatEntry(format).isDelimited ? undefined : exactFrom(profile.header, headers, envelope?.prefix);
  const from = profile.place ?? exact ?? (isFoundByName || profile.header === name ? undefined : profile.header);
  const own = ownNulls(column, nulls);
  if (from === undefined && !own && !unit) return type;
  return { type, ...(from !== undefined && { from }), ...(unit && { unit }), ...(own && { nulls: own }) };
}

/** Why the column cannot give the partitions, if it cannot. */
function dayFault(
  { name, profile: { times, values } }: Guessed,
  survey: Survey,
  inputBytes: number,
): string | undefined {
  const { profile, sampled } = survey;
  if (values * 2 < profile.records) return `${name} is null in most rows`;
  const seenBytes = sampled.reduce((sum, { file, coverage }) => sum + file.size * coverage.share, 0);
  const days = times.days.size;
  if (days > MAX_SPARSE_DAYS && (profile.records * inputBytes) / seenBytes < days * FEW_ROWS)
    return `${name} has ${days.toLocaleString('en-US')} days of a few rows each`;
  // A sample misses days, so where it has many, every day between the first and the last may be there.
  const missesDays = times.mostFileDays > MAX_SPARSE_DAYS && sampled.some(({ coverage }) => coverage.extent !== 'all');
  const fileDays = missesDays ? times.longestFileSpan : times.mostFileDays;
  return fileDays > MAX_FILE_DAYS ? `${name} has too many days for one file` : undefined;
}

function dayOf(
  columns: readonly Guessed[],
  survey: Survey,
  inputBytes: number,
): [day: string | undefined, why: string] {
  const times = columns.filter(isTime);
  const fullestFirst = times.toSorted((a, b) => b.profile.values - a.profile.values);
  const faults = fullestFirst.map((column) => dayFault(column, survey, inputBytes));
  const day = fullestFirst[faults.indexOf(undefined)];
  if (day === undefined)
    return [undefined, `${faults[0] ?? 'no column is a date or a time'}, so the table is partitioned by bucket`];
  const choice = day === times[0] ? 'the first column of dates or times' : 'the time that most rows have';
  const reasons = [`${choice} gives the partition dt`, faults[0]];
  return [day.name, reasons.filter(Boolean).join('; ')];
}

/** The settings that the table needs, each with its reason. */
function* settle(
  columns: readonly Guessed[],
  survey: Survey,
  { mark, order }: Conventions,
): Iterable<[string, string, string]> {
  const times = columns.filter(isTime).map(({ profile }) => profile.times);
  const numbers = columns
    .filter((column) => !isText(column.type) && !isTime(column))
    .map(({ profile }) => profile.numbers.point);
  const isDoubtful =
    !mark?.why?.startsWith('from') ||
    hasDelimiter(survey, ';') ||
    numbers.some(({ hasComma, misfits }) => hasComma || misfits > 0);
  if (mark?.why && (mark.value === 'comma' || isDoubtful)) yield ['decimal-mark', mark.value, mark.why];
  if (order?.why && times.some(({ ordered }) => ordered)) yield ['date-order', order.value, order.why];
  const hasDmsTimestamp = survey.sampled.some(({ dialect }) => (dialect as DmsDialect).hasTimestamp);
  if (survey.format === 'alb' || hasDmsTimestamp || times.some(({ finer }) => finer))
    yield ['sub-millisecond', 'cut', 'a timestamp holds milliseconds'];
  if (times.some(({ lacksZone }) => lacksZone))
    yield ['timezone', 'UTC', 'the times name no zone. Change it if they are local'];
}

const explodeAdvice = (list: string): string =>
  `a list of objects. For a row of each, add explode: ${shown(list)} and columns from ${shown(`${list}[].…`)}`;

/** A table for the records that the survey saw. `given` are the settings that the user chose. */
export function guessTable(name: string, survey: Survey, given: Settings, inputBytes: number): TableGuess {
  const { format, records, profile } = survey;
  const numeric = profile.columns.filter(
    (column) => !column.hasNested && !isTimes(column) && mayBeNumber(column, format),
  );
  const conventions = conventionsOf(survey, numeric, given);
  const guessed = guessColumns(survey, conventions);
  const nulls = nullsOf(guessed, survey);
  const columns = Object.fromEntries(guessed.map((column) => [column.name, declare(column, guessed, nulls, survey)]));
  if (profile.hasRest)
    columns[columnNames([...Object.keys(columns), 'other_fields']).at(-1)!] = { type: 'json?', from: REST };
  const key = keyOf(
    survey,
    guessed.map((column) => column.name),
  );
  const [day, whyDay] = key
    ? [undefined, 'a table with a key is partitioned by bucket']
    : dayOf(guessed, survey, inputBytes);
  const settled = [...(survey.settled ?? []), ...settle(guessed, survey, conventions)].filter(
    ([setting]) => !(setting in given),
  );
  const settings = { ...Object.fromEntries(settled.map(([setting, value]) => [setting, value])), ...given };
  const shaping = shapingOf(survey, columns, key, settings);
  const mayExplode = !key && !survey.envelope;
  const others = survey.otherRecords.slice(0, 3).map(shown).join(', ');
  const outside = `what lies outside them is not read${others && `, such as ${others}`}. --records chooses others`;
  return {
    definition: {
      name,
      format,
      ...(records !== undefined && { records }),
      columns,
      ...(nulls.length > 0 && { nulls }),
      ...(day !== undefined && { day }),
      ...shaping.fields,
      ...(Object.keys(settings).length > 0 && { settings }),
    },
    notes: new Map(
      guessed.flatMap((column) => {
        const { name, note, profile } = column;
        const advice = mayExplode && profile.hasListOfObjects ? explodeAdvice(profile.header) : note;
        const text = [advice, markerNote(column, nulls)].filter(Boolean).join('; ');
        return text ? [[name, text]] : [];
      }),
    ),
    decisions: [
      ...(records === undefined ? [] : [[`records: ${records}`, outside] as const]),
      ...[...survey.outside].map((warning) => ['left out', warning.replace(/\.$/, '')] as const),
      ...shaping.decisions,
      [day === undefined ? 'no day' : `day: ${day}`, whyDay],
      ...(nulls.length > 0
        ? [[`nulls: ${nulls.map(shown).join(', ')}`, 'they stand where a value would'] as const]
        : []),
      ...settled.map(([setting, value, why]) => [`${setting}: ${value}`, why] as const),
    ],
  };
}
