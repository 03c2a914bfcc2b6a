/* JSON whose rows stand inside an envelope: the change events of Debezium, and the deliveries of CloudWatch Logs. */
import { membersOf } from '../formats/json/members';
import type { FieldRecord } from '../formats/records';
import type { Field } from '../schema/field';

interface Opener {
  /** Starts the path of each field that belongs to the row itself. Its column is named without it. */
  readonly prefix: string;
  /** The rows of a record as the table will see them, with each field named by its path. */
  rowsOf(record: FieldRecord): FieldRecord[];
}

export interface Debezium extends Opener {
  readonly kind: 'debezium';
  /** Starts every path: `payload.`, or nothing if the events have no schema. */
  readonly root: string;
  /** The paths of the fields that put the events in order. */
  readonly order: readonly string[];
}

export type Envelope = Debezium | (Opener & { readonly kind: 'cloudwatch' });

const member = ({ names, fields }: FieldRecord, name: string): Field | null => fields[names.indexOf(name)] ?? null;

const NO_MEMBERS: FieldRecord = { names: [], fields: [] };

const opened = (field: Field | null): FieldRecord => (field?.kind === 'nested' ? membersOf(field.text) : NO_MEMBERS);

const at = (record: FieldRecord, path: string): Field | null => {
  const steps = path.split('.');
  const parent = steps.slice(0, -1).reduce((outer, step) => opened(member(outer, step)), record);
  return member(parent, steps.at(-1)!);
};

/** The members of `row` under `prefix`, and then the fields of `record` at `paths`. */
const rowWith = (prefix: string, row: FieldRecord, record: FieldRecord, paths: readonly string[]): FieldRecord => ({
  names: [...row.names.map((name) => prefix + name), ...paths],
  fields: [...row.fields, ...paths.map((path) => at(record, path))],
});

/** The position in the log of PostgreSQL, of MySQL and of SQL Server. A time is the last resort, since changes share one. */
const ORDERS = [
  ['source.lsn'],
  ['source.file', 'source.pos', 'source.row'],
  ['source.commit_lsn', 'source.change_lsn', 'source.event_serial_no'],
  ['source.ts_ms'],
  ['ts_ms'],
];

function debezium(records: readonly FieldRecord[], root: string): Debezium | undefined {
  const imageOf = (record: FieldRecord): Field | null => at(record, `${root}after`) ?? at(record, `${root}before`);
  const events = records.filter(
    (record) => /^[crud]$/.test(at(record, `${root}op`)?.text ?? '') && imageOf(record)?.kind === 'nested',
  );
  // Up to half may be tombstones.
  if (events.length === 0 || events.length * 2 < records.length) return undefined;
  const order =
    ORDERS.map((paths) => paths.map((path) => root + path)).find((paths) =>
      paths.every((path) => events.some((event) => at(event, path) !== null)),
    ) ?? [];
  const prefix = `${root}after.`;
  const rowsOf = (record: FieldRecord): FieldRecord[] => [
    rowWith(prefix, opened(imageOf(record)), record, [`${root}op`, ...order]),
  ];
  return { kind: 'debezium', root, order, prefix, rowsOf };
}

export const LOG_EVENTS = 'logEvents';
export const MESSAGE_TYPE = 'messageType';
export const CONTROL_MESSAGE = 'CONTROL_MESSAGE';

const CLOUDWATCH: Envelope = {
  kind: 'cloudwatch',
  prefix: `${LOG_EVENTS}[].`,
  rowsOf(record: FieldRecord): FieldRecord[] {
    const outer = record.names.filter((name) => name !== LOG_EVENTS && !name.includes('.'));
    const events = opened(member(record, LOG_EVENTS)).fields;
    return (events.length > 0 ? events : [null]).map((event) => rowWith(this.prefix, opened(event), record, outer));
  },
};

/** Whether it is worth reading the first records of a file that starts with this text. */
export const mayHaveEnvelope = (text: string): boolean => /"(op|logEvents|payload|schema)"\s*:/.test(text);

/** `records` are the first of a file. */
export function envelopeOf(records: readonly FieldRecord[]): Envelope | undefined {
  const isDelivery = ({ names }: FieldRecord): boolean =>
    [MESSAGE_TYPE, 'logGroup', LOG_EVENTS].every((name) => names.includes(name));
  if (records.length > 0 && records.every(isDelivery)) return CLOUDWATCH;
  return debezium(records, '') ?? debezium(records, 'payload.');
}
