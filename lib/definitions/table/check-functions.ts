/* What may be wrong with `where`, `computed`, `version` and private columns. */
import { partsOf } from '../../formats/chosen-columns';
import { matchKey } from '../../formats/field-names';
import { plainPath } from '../../formats/field-path';
import { isColumnType } from '../../schema/columns';
import { SQL_NAME } from '../defined-job';
import { unknownFields, unknownType } from '../unknown-names';
import type { TableDefinition } from './definition';
import { declarationOf, hasFunctions, REST, type Table, type TableColumn } from './table';
import { MAX_COLUMNS } from './wasm/layout';

const EXAMPLE = `{ type: 'int', value: (row) => 1 }`;

function* computedFaults({ columns, computed = {}, day, deletedWhen }: TableDefinition): Iterable<string> {
  if (Object.keys({ ...columns, ...computed }).length > MAX_COLUMNS && Object.keys(computed).length > 0)
    yield `with the computed ones it has more than ${MAX_COLUMNS} columns`;
  for (const [name, column] of Object.entries(computed)) {
    if (!SQL_NAME.test(name)) yield `the column name "${name}" must be lower-case letters, digits and "_"`;
    if (name === (day === undefined ? 'bucket' : 'dt'))
      yield `${name} is the partition key, and is added for you: give the computed column another name`;
    if (Object.hasOwn(columns ?? {}, name))
      yield `${name} is in both columns and computed: give the first another name, with from: '${name}'`;
    if (Object.hasOwn(deletedWhen ?? {}, name)) yield `deletedWhen cannot go by ${name}, which is computed: use where`;
    if (typeof column !== 'object' || column === null) {
      yield `the computed column ${name} must be like ${EXAMPLE}`;
      continue;
    }
    yield* unknownFields(`the computed column ${name}`, column, ['type', 'value', 'formerName']);
    if (!isColumnType(column.type)) yield unknownType(name, column.type);
    if (typeof column.value !== 'function') yield `the value of ${name} must be a function of the row`;
  }
}

export function* functionFaults(definition: TableDefinition): Iterable<string> {
  const { columns, where, computed = {}, version } = definition;
  if (where !== undefined && typeof where !== 'function') yield 'where must be a function, such as (row) => row.id > 0';
  if (typeof computed === 'object' && computed !== null) yield* computedFaults(definition);
  else yield `computed must give columns by name, such as { one: ${EXAMPLE} }`;
  if (version !== undefined && (typeof version !== 'string' || version === ''))
    yield `version must be a string, such as '1'`;
  if (version !== undefined && !hasFunctions(definition)) yield 'version is only for a table with where or computed';
  for (const [name, declared] of Object.entries(columns ?? {})) {
    if (!['boolean', 'undefined'].includes(typeof declarationOf(declared).private))
      yield `the private of ${name} must be true or false`;
  }
}

/** The steps of each field that a column may take, spelled so that names which match loosely are equal. */
const pathsOf = ({ from }: TableColumn): string[][] =>
  [from]
    .flat()
    .flatMap((source) => [source, ...partsOf(source)])
    .map((source) =>
      plainPath(
        String(source)
          .replace(/\["(.*?)"\]/g, '.$1')
          .replaceAll('[]', '.[]'),
      )
        .split('.')
        .filter(Boolean)
        .map(matchKey),
    );

/** `[]` is every element of a list, so it meets any index. */
const isSameStep = (a: string, b: string | undefined): boolean =>
  a === b || (b !== undefined && /^(\[\]\d+|\d+\[\])$/.test(a + b));

const encloses = (outer: TableColumn, inner: TableColumn): boolean =>
  pathsOf(outer).some((start) => pathsOf(inner).some((path) => start.every((step, at) => isSameStep(step, path[at]))));

export const exposure = (hidden: TableColumn, other: TableColumn): string =>
  `${hidden.name} is private, but ${other.name} would store its field`;

/** As far as `from` shows. Only a file tells whether a place and a name are the same field. */
export function* exposures(columns: readonly TableColumn[]): Iterable<string> {
  for (const hidden of columns.filter(({ isPrivate }) => isPrivate)) {
    for (const other of columns.filter(({ isPrivate }) => !isPrivate)) {
      if ([other.from].flat()[0] === REST)
        yield `${hidden.name} is private, so it cannot stand beside ${other.name}, which is from '${REST}'`;
      else if (encloses(other, hidden)) yield exposure(hidden, other);
    }
  }
}

export function* privacyFaults({ columns, declared, stored, day, key, latestBy, thenBy }: Table): Iterable<string> {
  if (columns.length === 0) yield 'all its columns are private';
  for (const column of declared.filter(({ isPrivate }) => isPrivate)) {
    const { name, from } = column;
    for (const [role, named] of Object.entries({ day, key, latestBy: [latestBy, ...thenBy] }))
      if ([named].flat().includes(column))
        yield `${name} is private, so ${role} cannot name it: compute a column from it`;
    if ([from].flat().some((source) => /^\$(file$|path\.|offset$)/.test(String(source))))
      yield `${name} cannot be private: the lake records the paths of files and the offsets of rejects`;
  }
  yield* exposures(stored);
}
