/* Hive and Spark keep the values of partition columns only in folders such as `region=eu`. */
import type { ColumnDefinition } from '../definitions/table/definition';
import { PATH } from '../definitions/table/paths';
import { folderValues } from '../path-template';
import type { ColumnType } from '../schema/columns';
import { fieldParser } from '../schema/parse-field';
import { Reject } from '../schema/reject';
import type { TableGuess } from './guess-table';
import { columnNames, snakeCase } from './names';

/** Only spellings that their type gives back unchanged, so `007` stays text. */
const SPELLINGS: readonly (readonly [ColumnType, RegExp])[] = [
  ['date?', /^\d{4}-\d\d-\d\d$/],
  ['bigint?', /^(0|-?[1-9]\d*)$/],
];

function typeOf(texts: readonly string[]): ColumnType {
  const fitting = SPELLINGS.find(([type, spelling]) => {
    const parse = fieldParser(type, { settings: {} });
    return texts.every((text) => spelling.test(text) && !(parse({ text, kind: 'bare' }) instanceof Reject));
  });
  return fitting && texts.length > 0 ? fitting[0] : 'string?';
}

/** Adds a column for each name of a `name=value` folder. `files` are all those of the input, not a sample. */
export function withFolderColumns(guess: TableGuess, files: readonly { readonly path: string }[]): TableGuess {
  const texts = new Map<string, Set<string>>();
  for (const { path } of files) {
    for (const [folder, text] of folderValues(path)) {
      if (!texts.has(folder)) texts.set(folder, new Set());
      if (text) texts.get(folder)!.add(text);
    }
  }
  const { definition } = guess;
  const added = new Map<string, ColumnDefinition>();
  for (const [folder, values] of texts) {
    const taken = [...Object.keys(definition.columns), ...added.keys()];
    // A field of the same name may hold other values, so it keeps its column.
    const isTaken = ['dt', 'bucket', ...taken].includes(snakeCase(folder));
    const name = columnNames([...taken, isTaken ? `path_${folder}` : folder]).at(-1)!;
    // The markers were found in fields. In a folder's name, NA may be a region.
    added.set(name, { type: typeOf([...values]), from: PATH + folder, ...(definition.nulls && { nulls: [] }) });
  }
  const needsDay = definition.day === undefined && definition.key === undefined;
  const day = needsDay ? [...added].find(([, { type }]) => type === 'date?')?.[0] : undefined;
  return {
    ...guess,
    definition: {
      ...definition,
      columns: { ...definition.columns, ...Object.fromEntries(added) },
      ...(day && { day }),
    },
    decisions: guess.decisions.map((decision) =>
      day && decision[0] === 'no day'
        ? [`day: ${day}`, "the date in a folder's name gives the partition dt"]
        : decision,
    ),
  };
}
