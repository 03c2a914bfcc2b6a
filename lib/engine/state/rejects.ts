import { Reject, type RejectReason } from '../../schema/reject';
import { keyText } from '../entries/entry';
import { defineReducer, type Emitter, type Job, type Partition, type Reducer, type Report } from '../job';
import { omitsText } from '../job-settings';

export const REJECTS_REDUCER = 'rejects';
/** The first this many of a file are stored. All are counted. */
export const MAX_STORED_REJECTS = 10_000;
const MAX_STORED_CHARACTERS = 1000;
const BUCKETS = 16;

const columns = {
  source_key: 'string',
  byte_offset: 'bigint',
  reason: 'string',
  record: 'string',
  cause: 'string',
} as const;

type StoredReject = [
  byteOffset: number,
  reason: RejectReason,
  record: string,
  cause: string,
  column?: string | null,
  bareCause?: string,
];

const BARE_CAUSES: Readonly<Record<RejectReason, string>> = {
  malformed: 'it is malformed.',
  field_count: 'the row has too many or too few fields.',
  missing_value: 'a value is missing.',
  bad_time: 'it is no time or date that can be read with these settings.',
  bad_number: 'it is no number that fits.',
  bad_text: 'it is not valid text.',
  too_long: 'it is too long.',
};

/** For `reject-text=omit`. It takes nothing from the message, which may quote the record or come from a user's code. */
export function withoutText({ reason, column, bareCause }: Pick<Reject, 'reason' | 'column' | 'bareCause'>): Reject {
  const usual =
    reason === 'malformed' && column !== undefined ? "it does not fit the column's type." : BARE_CAUSES[reason];
  const bare = new Reject(reason, bareCause ?? usual).withBareCause(bareCause);
  return column === undefined ? bare : bare.inColumn(column);
}

const rejectsTable = (job: Job): string => `${job.name.replaceAll('-', '_')}_rejects`;

/** The bucket comes from the file's first bytes, so that it is the same for every shard and survives a rename. */
export const rejectsBucket = (headChecksum: number): string => String(headChecksum % BUCKETS).padStart(2, '0');

export const cutText = (text: string): string =>
  (text.length > MAX_STORED_CHARACTERS ? `${text.slice(0, MAX_STORED_CHARACTERS - 1)}…` : text).toWellFormed();

/** A cause that may come from a user's code, made fit to stand before another sentence. */
export const asSentence = (text: string): string => cutText(text).replace(/(?<![.?!…])$/, '.');

export function emitReject(emit: Emitter, bucket: string, byteOffset: number, reject: Reject, record: string): void {
  const stored: StoredReject = [byteOffset, reject.reason, cutText(record), cutText(reject.message)];
  if (reject.bareCause !== undefined) stored.push(reject.column ?? null, reject.bareCause);
  else if (reject.column !== undefined) stored.push(reject.column);
  const bytes = Buffer.from(JSON.stringify(stored));
  emit.append(emit.target(REJECTS_REDUCER, bucket), bytes, 0, bytes.length, 1);
}

type RejectsTables = Record<string, typeof columns>;

async function writeRejects(partition: Partition<RejectsTables>, table: string, isOmitted: boolean): Promise<void> {
  const sorter = partition.sorter();
  await partition.scan((entry, file) => {
    const text = keyText(entry);
    const byteOffset = text.slice(1, text.indexOf(','));
    const key = Buffer.from(`${file.key}\0${byteOffset.padStart(16, '0')}\0${text}`);
    sorter.sum(key, 0, key.length, 1);
  });
  let currentKey = '';
  let stored = 0;
  sorter.drain((entry) => {
    const parts = keyText(entry).split('\0');
    const sourceKey = parts.slice(0, -2).join('\0');
    stored = sourceKey === currentKey ? stored + 1 : 1;
    currentKey = sourceKey;
    if (stored > MAX_STORED_REJECTS) return;
    const [byteOffset, reason, text, message, column, bareCause] = JSON.parse(parts.at(-1)!) as StoredReject;
    const [record, cause] = isOmitted
      ? ['', withoutText({ reason, column: column ?? undefined, bareCause }).message]
      : [text, message];
    partition.tables[table]!.write({ source_key: sourceKey, byte_offset: byteOffset, reason, record, cause });
  });
}

/** Rejects travel through partials like any other entries, so they come and go with their file. */
export const rejectsReducer = (job: Job): Reducer =>
  defineReducer<RejectsTables>({
    partitionKey: 'bucket',
    tables: { [rejectsTable(job)]: columns },
    prepare:
      ({ settings }) =>
      (partition: Partition<RejectsTables>) =>
        writeRejects(partition, rejectsTable(job), omitsText(settings)),
  });

/** Rejects have no day, so a range of days does not narrow this. */
export const rejectsReport = (job: Job): Report => ({
  summary: 'rejected records of all days, by reason',
  chart: { kind: 'bar', label: 'reason', value: 'records' },
  sql: (): string =>
    `SELECT reason, count(*) AS records FROM ${rejectsTable(job)} GROUP BY reason ORDER BY 2 DESC, reason`,
});
