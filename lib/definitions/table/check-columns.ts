/* The faults of `explode`, of `$offset`, and of a column's `formerName`. */
import { scalarType } from '../../schema/columns';
import { SQL_NAME } from '../defined-job';
import { withNearest } from '../unknown-names';
import { elementName, isInElement, OFFSET, type Table } from './table';

/** A path that goes into each element of some list. The part before `[]` is the list. */
const INTO_ELEMENTS = /^(.+?)\[\](?:$|[.[])/;

function* explodeFaults({ definition: { explode, format }, declared: columns, key }: Table): Iterable<string> {
  if (explode !== undefined && (typeof explode !== 'string' || explode === '' || explode.includes('[]'))) {
    yield `explode must be the path of one list, without [], such as 'items'`;
    return;
  }
  if (explode === undefined) return;
  if (format !== 'json' && format !== 'xml') yield `explode needs a list, and only json and xml have those`;
  if (key.length > 0) yield 'explode cannot be combined with key';
  for (const { name, from } of columns) {
    for (const source of [from].flat()) {
      const list = INTO_ELEMENTS.exec(String(source))?.[1];
      if (list !== undefined && list !== explode) {
        yield `${name} is from the elements of ${withNearest(list, [explode])}, and explode names only ${explode}`;
      } else if (isInElement(explode, source) && String(source).slice(elementName(explode).length).includes('[]')) {
        yield `${name} is from a list inside ${elementName(explode)}, and explode takes only one list`;
      }
    }
  }
  if (!columns.some(({ from }) => [from].flat().some((source) => isInElement(explode, source)))) {
    yield `no column is from the elements that explode names: add one with from: '${elementName(explode)}.<field>'`;
  }
}

function* formerNameFaults({ declared, computed }: Table): Iterable<string> {
  const columns = [...declared, ...computed];
  for (const column of columns) {
    const { name, formerName } = column;
    if (formerName === undefined) continue;
    if (typeof formerName !== 'string' || !SQL_NAME.test(formerName)) {
      yield `the formerName of ${name} must be the name that the column first had`;
    }
    const other = columns.find((one) => one !== column && [one.name, one.formerName].includes(formerName));
    if (other)
      yield `${name} keeps its values under its formerName, ${formerName}, so ${other.name} needs another name`;
  }
}

export function* columnRoleFaults(table: Table): Iterable<string> {
  yield* explodeFaults(table);
  yield* formerNameFaults(table);
  const { explode, format } = table.definition;
  for (const { name, type, from } of table.declared) {
    if (from === OFFSET && scalarType(type) !== 'bigint') yield `${name} is from '${OFFSET}', so it must be a bigint`;
    // A key may really end in [], as those of web forms do. Only a step after it shows that a list is meant.
    const list = [from].flat().flatMap((source) => /^(.+?)\[\]\./.exec(String(source))?.[1] ?? [])[0];
    if (list !== undefined && explode === undefined && (format === 'json' || format === 'xml')) {
      yield `${name} is from the elements of a list, so the table needs explode: '${list}'`;
    }
  }
}
