import { isText } from '../../../schema/columns';
import { fieldParser, type Parsed, parseBoolean } from '../../../schema/parse-field';
import { Reject } from '../../../schema/reject';
import type { Condition, TableColumn } from '../table';
import { areSameBytes, bytesOf, type Cells, holdsBytes, newCells, putterOf, SLACK_BYTES, WIDE_BYTES } from './cells';

/** In place of a null flag: the value does not fit the column, so no row has it. */
const NEVER = 2;
/** No spelling of true or false is longer. */
const MAX_BOOLEAN_BYTES = 5;

function valueTest({ column: { type }, values }: Condition, cells: Cells): (row: number) => boolean {
  const bytes = Buffer.alloc(Buffer.byteLength(values.join('')) + values.length * WIDE_BYTES + SLACK_BYTES);
  const wanted = newCells(values.length, bytes);
  const [parse, put, isBytes] = [fieldParser(type, { settings: {} }), putterOf(type), holdsBytes(type)];
  let end = 0;
  for (const [index, text] of values.entries()) {
    const value = parse({ text, kind: text === '' ? 'bare' : 'literal' }) as Parsed | Reject | null;
    if (value instanceof Reject) wanted.nulls[index] = NEVER;
    else if (value === null) wanted.nulls[index] = 1;
    else end = put(wanted, index, value, bytes, end);
  }
  return (row: number): boolean => {
    if (cells.nulls[row] === 1) return wanted.nulls.includes(1);
    const low = cells.words[2 * row]!;
    const high = cells.words[2 * row + 1]!;
    for (let index = 0; index < values.length; index++) {
      if (wanted.words[2 * index + 1] !== high || wanted.nulls[index] !== 0) continue;
      const other = wanted.words[2 * index]!;
      if (isBytes ? areSameBytes(cells.view, low, wanted.view, other, high) : low === other) return true;
    }
    return false;
  };
}

/** The booleans that a condition on text looks for, in any spelling. */
export const booleansOf = ({ column, values }: Condition): boolean[] =>
  isText(column.type) ? [true, false].filter((value) => values.includes(String(value))) : [];

function testOf(condition: Condition, cells: Cells): (row: number) => boolean {
  const hasValue = valueTest(condition, cells);
  const booleans: unknown[] = booleansOf(condition);
  if (booleans.length === 0) return hasValue;
  // By the bytes of a short text, as a number. A feed has only a few spellings.
  const answers = new Map<number, boolean>();
  return (row: number): boolean => {
    const start = cells.words[2 * row]!;
    const length = cells.words[2 * row + 1]!;
    if (cells.nulls[row] === 1 || length > MAX_BOOLEAN_BYTES) return hasValue(row);
    let spelling = 1;
    for (let at = start; at < start + length; at++) spelling = spelling * 256 + cells.view.getUint8(at);
    if (!answers.has(spelling)) {
      const text = bytesOf(cells.view).toString('utf8', start, start + length);
      answers.set(spelling, hasValue(row) || booleans.includes(parseBoolean(text.trim())));
    }
    return answers.get(spelling)!;
  };
}

/** Tells whether a row of the cells deletes its key. */
export function deleteTest(
  deletedWhen: readonly Condition[],
  cellsOf: (column: TableColumn) => Cells,
): (row: number) => boolean {
  const [first, ...others] = deletedWhen.map((condition) => testOf(condition, cellsOf(condition.column)));
  if (first === undefined) return () => false;
  return others.length === 0 ? first : (row) => first(row) && others.every((test) => test(row));
}
