/* What `init` adds to a table besides its columns: the key, and what a change feed or an envelope needs. */
import type { TableDefinition } from '../definitions/table/definition';
import { declarationOf } from '../definitions/table/table';
import { BadUsage } from '../errors';
import { TIMESTAMP } from '../formats/dms/layout';
import { placesOf } from '../formats/field-names';
import { CONTROL_MESSAGE, type Debezium, LOG_EVENTS, MESSAGE_TYPE } from './envelopes';
import { withCode } from './module-text';
import type { Survey } from './survey';

type Decision = readonly [subject: string, reason: string];
type Columns = TableDefinition['columns'];

export interface Shaping {
  readonly fields: Partial<TableDefinition>;
  readonly decisions: readonly Decision[];
}

/** The columns that `--key` names, by their own names, their fields' or their positions. Otherwise those that the feed names. */
export function keyOf(
  { key: chosen, feedKey, profile, envelope }: Survey,
  names: readonly string[],
): string[] | undefined {
  const headers = profile.columns.map(({ header }) => header.replace(envelope?.prefix ?? '', ''));
  return (chosen ?? feedKey)?.map((wanted) => {
    const [byHeader] = placesOf(headers, [wanted]);
    const isColumn = chosen !== undefined && names.includes(wanted);
    const name = isColumn ? wanted : names[byHeader! >= 0 ? byHeader! : /^\d+$/.test(wanted) ? Number(wanted) - 1 : -1];
    if (name !== undefined) return name;
    throw new BadUsage(`--key names "${wanted}", which is none of the columns: ${names.join(', ')}.`);
  });
}

function debezium(
  envelope: Debezium,
  columns: Columns,
  nameOf: (path: string) => string,
  key: readonly string[],
): Shaping {
  const { root, prefix, order } = envelope;
  // Only the key falls back to `before`: any other column would take its old value when it is set to null.
  const keyColumns = key.map((name) => {
    const declared = declarationOf(columns[name]!);
    const from = String(declared.from ?? name);
    return [
      name,
      from.startsWith(prefix) ? { ...declared, from: [from, `${root}before.${from.slice(prefix.length)}`] } : declared,
    ];
  });
  const latestBy = order.map(nameOf);
  const op = nameOf(`${root}op`);
  return {
    fields: {
      columns: { ...columns, ...Object.fromEntries(keyColumns) },
      key,
      ...(latestBy.length > 0 && { latestBy: latestBy.length > 1 ? latestBy : latestBy[0]! }),
      deletedWhen: { [op]: 'd' },
    },
    decisions: [
      ...(latestBy.length > 0 ? [[`latestBy: ${latestBy.join(', ')}`, "the order of Debezium's events"] as const] : []),
      [`deletedWhen: ${op} is d`, 'a delete has its key in before, and the tombstone that follows it is skipped'],
      ['left out', 'the rest of before and of source. The first run names those fields once'],
    ],
  };
}

function cloudWatch(typeColumn: string): Shaping {
  const isData = (row: Readonly<Record<string, unknown>>): boolean => row[typeColumn] !== CONTROL_MESSAGE;
  return {
    fields: { explode: LOG_EVENTS, where: withCode(isData, `(row) => row.${typeColumn} !== '${CONTROL_MESSAGE}'`) },
    decisions: [
      [`explode: ${LOG_EVENTS}`, 'a row for each event of CloudWatch Logs, with its log group and stream'],
      ['where', `a ${CONTROL_MESSAGE} only tests the destination, and is skipped`],
    ],
  };
}

/** `columns` start with one for each of the profile's. */
export function shapingOf(
  survey: Survey,
  columns: Columns,
  key: readonly string[] | undefined,
  settings: Readonly<Record<string, string>>,
): Shaping {
  const { envelope, profile } = survey;
  const nameOf = (path: string): string =>
    Object.keys(columns)[profile.columns.findIndex(({ header }) => header === path)]!;
  if (envelope?.kind === 'cloudwatch') {
    if (key)
      throw new BadUsage('These files are from CloudWatch Logs. Their table needs explode, which takes no --key.');
    return cloudWatch(nameOf(MESSAGE_TYPE));
  }
  const why = survey.key ? 'the table keeps the latest row of each' : 'the export names it in Keys';
  const keyed: Decision[] = key ? [[`key: ${key.join(', ')}`, why]] : [];
  if (envelope && key) {
    const { fields, decisions } = debezium(envelope, columns, nameOf, key);
    return { fields, decisions: [...keyed, ...decisions] };
  }
  const hasUnnamedTimestamp = settings['dms-timestamp'] === 'yes' && settings['dms-header'] === 'no';
  return {
    fields: { ...(hasUnnamedTimestamp && { columns: { ...columns, [TIMESTAMP]: 'timestamp?' } }), ...(key && { key }) },
    decisions: keyed,
  };
}

/** What the run will do that the user may not want, for lack of a key or because of one. */
export function* keyWarnings(survey: Survey, { columns, key }: TableDefinition): Iterable<string> {
  const { sampled, envelope, profile, repeatedRows } = survey;
  const remedy = "Add key to the module, or delete it and run init with --key and the source table's primary key.";
  const changes = sampled.find(({ hasChanges }) => hasChanges);
  if (key) {
    const names = Object.keys(columns);
    const most = Math.max(...key.map((name) => profile.columns[names.indexOf(name)]!.values));
    if (most < profile.records) {
      yield `only ${most} of ${profile.records} records have a value in ${key.join(' or ')}. The run will reject each whose whole key is null.`;
    }
  } else if (changes) {
    yield `the run will refuse each file of changes, such as ${changes.file.path}, since the table has no key. ${remedy}`;
  } else if (envelope?.kind === 'debezium') {
    yield "these are Debezium's change events. With no key, each is a row, and one that deletes has only nulls. For the current rows, delete the module and run init with --key and the source table's primary key.";
  } else {
    yield* [repeatedRows.advice() ?? []].flat();
  }
}
