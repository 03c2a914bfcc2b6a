import { fieldParser, type Parsed } from '../../../schema/parse-field';
import type { Condition, Table, TableColumn } from '../table';
import { areSameBytes, type Cells, holdsBytes, newCells, putterOf, SLACK_BYTES, WIDE_BYTES } from './cells';

function testOf({ column: { type }, values }: Condition, cells: Cells): (row: number) => boolean {
  const bytes = Buffer.alloc(Buffer.byteLength(values.join('')) + values.length * WIDE_BYTES + SLACK_BYTES);
  const wanted = newCells(values.length, bytes);
  const [parse, put, isBytes] = [fieldParser(type, { settings: {} }), putterOf(type), holdsBytes(type)];
  let end = 0;
  for (const [index, text] of values.entries()) {
    const value = parse({ text, kind: text === '' ? 'bare' : 'literal' }) as Parsed | null;
    if (value === null) wanted.nulls[index] = 1;
    else end = put(wanted, index, value, bytes, end);
  }
  return (row: number): boolean => {
    if (cells.nulls[row] === 1) return wanted.nulls.includes(1);
    const low = cells.words[2 * row]!;
    const high = cells.words[2 * row + 1]!;
    for (let index = 0; index < values.length; index++) {
      if (wanted.words[2 * index + 1] !== high || wanted.nulls[index] === 1) continue;
      const other = wanted.words[2 * index]!;
      if (isBytes ? areSameBytes(cells.view, low, wanted.view, other, high) : low === other) return true;
    }
    return false;
  };
}

/** Tells whether a row of the cells deletes its key. */
export function deleteTest({ deletedWhen }: Table, cellsOf: (column: TableColumn) => Cells): (row: number) => boolean {
  const [first, ...others] = deletedWhen.map((condition) => testOf(condition, cellsOf(condition.column)));
  if (first === undefined) return () => false;
  return others.length === 0 ? first : (row) => first(row) && others.every((test) => test(row));
}
