import type { Job } from '../job';
import { policyOf } from '../source-policy';
import { sourceOf } from '../state/files';

export interface RecordCounts {
  read: number;
  accepted: number;
  rejected: number;
  skipped: number;
}

export interface FileCounts {
  added: number;
  changed: number;
  removed: number;
  unchanged: number;
  refused: number;
  renamed: number;
  /** Gone from the input, with their rows kept. */
  kept: number;
  /** Left for the next run: they changed while being read, or the backlog was too long. */
  pending: number;
  /** Overwritten, with their earlier version held for `shardlake restore`. They count as changed or removed too. */
  replaced: number;
  restored: number;
  /** In a source's folder, and not input: see `passedOver`. */
  passedOver: number;
}

export interface SnapshotState {
  source: string;
  /** Its path values: `month=2024-03, version=7`. */
  snapshot: string;
  /** 'refused' is by `min-records` or `max-shrink-percent`. */
  state: 'current' | 'waiting' | 'refused' | 'superseded';
  cause: string;
}

/** What one run did. Printed by `--json` and stored in the lake; fields are only ever added. */
export interface RunRecord {
  job: string;
  runId: string;
  /** 'published' if the run committed a change to the lake, 'idle' if it found none to make. */
  status: 'published' | 'idle' | 'failed';
  startedAt: string;
  finishedAt: string;
  /** Files, records and bytes leave out the sources that are only lookups, except for `files.refused`. */
  files: FileCounts;
  /** Of the files that this run accepted. */
  records: RecordCounts;
  inputBytesRead: number;
  lookups: { files: FileCounts; records: RecordCounts; bytesRead: number };
  shards: number;
  /** For each table that changed: partitions rewritten and dropped, and rows written. */
  tables: Record<string, { written: number; dropped: number; rows: number }>;
  /** The job's own figures, over the partitions that this run wrote. */
  tallies: Record<string, number>;
  /** The files that this run refused. Long lists are cut; `shardlake status` has them all. */
  refusals: { file: string; cause: string }[];
  /** What lies in the input and was not read, and why. Long lists are cut. */
  passedOver: { file: string; cause: string }[];
  /** How this run's files were saved, with one of each kind as an example. */
  dialects: { source: string; dialect: string; files: number; example: string }[];
  /** Only for a job that has snapshots: those in the lake or the input, after the run. Long lists are cut. */
  snapshots?: SnapshotState[];
  warnings: string[];
  settings: Record<string, string>;
  /** The files that the run was asked to forget. A recovery to an earlier commit forgets them again. */
  forgotten?: string[];
  error?: string;
  /** A function ran out of memory or time, so the next plan takes fewer files. */
  crashed?: true;
}

/** How many files the run left for the next. */
export const pendingFiles = ({ files, lookups }: RunRecord): number => files.pending + lookups.files.pending;

export const noRecords = (): RecordCounts => ({ read: 0, accepted: 0, rejected: 0, skipped: 0 });

export function addRecords(total: RecordCounts, more: RecordCounts): void {
  total.read += more.read;
  total.accepted += more.accepted;
  total.rejected += more.rejected;
  total.skipped += more.skipped;
}

export function addTallies(total: Record<string, number>, more: Readonly<Record<string, number>>): void {
  for (const [name, count] of Object.entries(more)) total[name] = (total[name] ?? 0) + count;
}

const noFiles = (): FileCounts => ({
  added: 0,
  changed: 0,
  removed: 0,
  unchanged: 0,
  refused: 0,
  renamed: 0,
  kept: 0,
  pending: 0,
  replaced: 0,
  restored: 0,
  passedOver: 0,
});

/** The record of a run that has done nothing yet. */
export function blankRecord(job: string, runId: string, now: Date): RunRecord {
  return {
    job,
    runId,
    status: 'idle',
    startedAt: now.toISOString(),
    finishedAt: now.toISOString(),
    files: noFiles(),
    records: noRecords(),
    inputBytesRead: 0,
    lookups: { files: noFiles(), records: noRecords(), bytesRead: 0 },
    shards: 0,
    tables: {},
    tallies: {},
    refusals: [],
    passedOver: [],
    dialects: [],
    warnings: [],
    settings: {},
  };
}

/** Keeps a record small enough to read, whatever a run met. */
export const MAX_LISTED = 100;

export function warn(record: RunRecord, warning: string): void {
  if (record.warnings.length < MAX_LISTED) record.warnings.push(warning);
}

/** Where the file of this key or name is counted. */
export const countsFor = (job: Job, record: RunRecord, key: string): FileCounts =>
  policyOf(job, sourceOf(key)).feedsTables ? record.files : record.lookups.files;

export const NAMES_IN_MESSAGE = 5;

/** `count` is how many there are, if `names` are only the first. */
export function someOf(names: readonly string[], count: number = names.length): string {
  const shown = names.slice(0, NAMES_IN_MESSAGE);
  return shown.join(', ') + (count > shown.length ? ` and ${count - shown.length} more` : '');
}
