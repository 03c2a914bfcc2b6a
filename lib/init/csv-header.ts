import { csvFields } from '../formats/csv/csv';
import type { Wanted } from '../formats/csv/header';
import type { InputFile } from '../formats/format';
import { silentLog } from '../formats/format';
import type { FieldRecord } from '../formats/records';
import type { Settings } from '../setting';
import { sampleFile } from './sample';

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
export async function wantedOf(
  file: InputFile,
  head: Buffer,
  settings: Settings,
  hasHeader?: boolean,
): Promise<Wanted> {
  const { names, hasHeader: seemsTo } = await csvFields().detect(head, file, settings);
  if (hasHeader === false) return byPlace(names.length);
  const wanted = seemsTo ? byName(names) : byPlace(names.length);
  const row = await firstRow(file, head, settings, wanted);
  return (seemsTo ? !hasHeader && isBelowGroups(row, names) : hasHeader || isRowOfYears(row)) ? byName(row) : wanted;
}
