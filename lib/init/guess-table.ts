import type { ColumnDefinition, TableDefinition } from '../definitions/table/definition';
import { REST } from '../definitions/table/table';
import type { CsvDialect } from '../formats/csv/dialect';
import { placesOf } from '../formats/field-names';
import { loadFormat } from '../formats/registry';
import { type ColumnType, isText, scalarType } from '../schema/columns';
import { nullMarkers } from '../schema/parse-field';
import { shown } from '../schema/reject';
import type { Settings } from '../setting';
import type { ColumnProfile } from './column-profile';
import { type Conventions, conventionsOf, hasDelimiter } from './conventions';
import { guessType, mayBeNumber, type TypeGuess } from './guess-type';
import { columnNames } from './names';
import type { Survey } from './survey';

/** More days than this, with fewer rows each than that, make files too small and too many for Athena. */
const [MAX_SPARSE_DAYS, FEW_ROWS] = [2000, 100];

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

function guessColumns({ format, profile }: Survey, conventions: Conventions): Guessed[] {
  const names = columnNames(profile.columns.map(({ header }) => header));
  const known = loadFormat(format).fieldTypes ?? {};
  return profile.columns.map((column, index): Guessed => {
    const { type, note } = guessType(column, format, conventions);
    const fixed = Object.hasOwn(known, column.header) ? known[column.header] : undefined;
    // Any column may be blank in the next file.
    const guess = fixed ? { type: fixed, note: column.times.finer && note } : { type: `${type}?` as ColumnType, note };
    return { name: names[index]!, profile: column, ...guess };
  });
}

/** A word is a marker if it stands among numbers or times. Then it is one among text too. */
function nullsOf(columns: readonly Guessed[], { sampled }: Survey): string[] {
  const isLog = sampled.some(({ dialect }) => (dialect as CsvDialect).hasDirectives);
  const nulls = new Set([
    ...columns.flatMap(({ type, profile }) => (isText(type) ? [] : [...profile.markers])),
    ...(isLog ? ['-'] : []),
  ]);
  const isNeeded = (marker: string): boolean =>
    !nullMarkers('int').includes(marker) ||
    columns.some(({ type, profile }) => isText(type) && profile.markers.has(marker));
  return [...nulls].filter(isNeeded).sort();
}

function declare(column: Guessed, all: readonly Guessed[], nulls: readonly string[]): ColumnType | ColumnDefinition {
  const { name, type, profile } = column;
  const headers = all.map((other) => other.profile.header);
  const isFoundByName =
    headers.filter((header) => placesOf([header], [name])[0] === 0).length === 1 &&
    placesOf([profile.header], [name])[0] === 0;
  const from = profile.place ?? (isFoundByName || profile.header === name ? undefined : profile.header);
  const hasCodeNA = isText(type) && profile.values > 0 && profile.isAllCodes && nulls.includes('NA');
  if (from === undefined && !hasCodeNA) return type;
  return {
    type,
    ...(from !== undefined && { from }),
    ...(hasCodeNA && { nulls: nulls.filter((marker) => marker !== 'NA') }),
  };
}

function dayOf(
  columns: readonly Guessed[],
  { profile, sampled }: Survey,
  inputBytes: number,
): [day: string | undefined, why: string] {
  const first = columns.find(isTime);
  if (first === undefined) return [undefined, 'no column is a date or a time, so the table is partitioned by bucket'];
  const seenBytes = sampled.reduce((sum, { file, coverage }) => sum + file.size * coverage.share, 0);
  const days = first.profile.times.days.size;
  const isSparse = days > MAX_SPARSE_DAYS && (profile.records * inputBytes) / seenBytes < days * FEW_ROWS;
  if (!isSparse) return [first.name, 'the first column of dates or times gives the partition dt'];
  return [
    undefined,
    `${first.name} has ${days.toLocaleString('en-US')} days of a few rows each, so the table is partitioned by bucket`,
  ];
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
    !mark?.why?.startsWith('from') || hasDelimiter(survey, ';') || numbers.some(({ hasComma }) => hasComma);
  if (mark?.why && (mark.value === 'comma' || isDoubtful)) yield ['decimal-mark', mark.value, mark.why];
  if (order?.why && times.some(({ ordered }) => ordered)) yield ['date-order', order.value, order.why];
  if (survey.format === 'alb' || times.some(({ finer }) => finer))
    yield ['sub-millisecond', 'cut', 'a timestamp holds milliseconds'];
  if (times.some(({ lacksZone }) => lacksZone))
    yield ['timezone', 'UTC', 'the times name no zone. Change it if they are local'];
}

/** A table that takes every record that the survey saw. `given` are the settings that the user chose. */
export function guessTable(name: string, survey: Survey, given: Settings, inputBytes: number): TableGuess {
  const { format, records, profile } = survey;
  const numeric = profile.columns.filter(
    (column) => !column.hasNested && !column.times.holds && mayBeNumber(column, format),
  );
  const conventions = conventionsOf(survey, numeric, given);
  const guessed = guessColumns(survey, conventions);
  const nulls = nullsOf(guessed, survey);
  const columns = Object.fromEntries(guessed.map((column) => [column.name, declare(column, guessed, nulls)]));
  if (profile.hasRest)
    columns[columnNames([...Object.keys(columns), 'other_fields']).at(-1)!] = { type: 'json?', from: REST };
  const [day, whyDay] = dayOf(guessed, survey, inputBytes);
  const settled = [...settle(guessed, survey, conventions)].filter(([setting]) => !(setting in given));
  const settings = { ...Object.fromEntries(settled.map(([setting, value]) => [setting, value])), ...given };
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
      ...(Object.keys(settings).length > 0 && { settings }),
    },
    notes: new Map(guessed.flatMap((column) => (column.note ? [[column.name, column.note]] : []))),
    decisions: [
      ...(records === undefined ? [] : [[`records: ${records}`, outside] as const]),
      [day === undefined ? 'no day' : `day: ${day}`, whyDay],
      ...(nulls.length > 0
        ? [[`nulls: ${nulls.map(shown).join(', ')}`, 'they stand where a value would'] as const]
        : []),
      ...settled.map(([setting, value, why]) => [`${setting}: ${value}`, why] as const),
    ],
  };
}
