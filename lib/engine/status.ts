import type { ObjectStore } from '../storage/object-store';
import { settleBackups } from './plan/backups';
import { type Listing, surveyInput } from './plan/listing';
import { withoutMarkers } from './plan/snapshots';
import { storedTemplates, type Templated, withinTemplates } from './plan/templates';
import type { RunContext } from './protocol/run-context';
import type { RunRecord, SnapshotState } from './protocol/run-record';
import type { ListedFile } from './protocol/run-state';
import { findJson } from './protocol/scratch';
import { snapshotStatus, storedSnapshots } from './snapshot-status';
import { isVersion, keyOf, nameIn, nameOf, restorableUntil, type Version } from './state/files';
import { type Ledger, openLedger } from './state/ledger';
import type { Manifest } from './state/manifest';
import { countOf } from './state/ranges';
import { lastRecordKeys } from './state/run-records';

const RUNS_SHOWN = 5;

export interface JobStatus {
  readonly job: string;
  readonly settings: Manifest['settings'];
  readonly tables: Record<string, { partitions: number; rows: number }>;
  /** The newest first. */
  readonly runs: RunRecord[];
  /** How many files have rows in the tables or are part of a lookup. */
  readonly accepted: number;
  readonly refused: { file: string; cause: string; hasEarlierVersion: boolean }[];
  /** As the input has them, or if that is not known, as the last run left them. */
  readonly snapshots: SnapshotState[];
  /** Overwritten, with rows that `shardlake restore` can bring back until then. */
  readonly replaced: { file: string; records: number; replacedAt: string; until: string }[];
  /** In the input and not yet read. Null if the input is not known. */
  readonly pending: { file: string; cause: 'new' | 'changed' }[] | null;
  /** As the input has them, or if that is not known, the first of those that the last run met. */
  readonly passedOver: { file: string; cause: string }[];
  readonly keptCount: number;
}

/** As `forget` and `restore` take it. The source's folder may have changed since the version was read under its key. */
const keyNow = (mapKey: string, { key }: Version): string => nameIn(mapKey) + key.slice(nameOf(key).length);

/** The keys of the files that are gone from the input with their rows kept, a page at a time: there is no end to them. */
export async function* keptFiles(lake: ObjectStore, manifest: Manifest): AsyncIterable<string[]> {
  for await (const entries of openLedger(lake, manifest).kept.scan()) {
    yield entries.flatMap(([mapKey, versions]) => versions.map((version) => keyNow(mapKey, version)));
  }
}

async function filesOf(
  { listed }: Ledger,
  listing: Listing | undefined,
): Promise<Pick<JobStatus, 'accepted' | 'refused' | 'pending'>> {
  const files = new Map(listing?.files.map((file) => [nameOf(keyOf(file)), file]));
  const known = new Set<ListedFile>();
  const refused: JobStatus['refused'] = [];
  let accepted = 0;
  for await (const entries of listed.scan()) {
    for (const [name, entry] of entries) {
      const file = files.get(name);
      if (entry.accepted) accepted++;
      if (entry.refused)
        refused.push({
          file: entry.refused.key,
          cause: entry.refused.cause,
          hasEarlierVersion: entry.accepted !== undefined,
        });
      if (file && (isVersion(entry.accepted, file) || isVersion(entry.refused, file))) files.delete(name);
      else if (file) known.add(file);
    }
  }
  const pending = [...files.values()]
    .filter((file) => file.size > 0 || known.has(file))
    .map((file) => ({ file: keyOf(file), cause: known.has(file) ? ('changed' as const) : ('new' as const) }));
  return { accepted, refused, pending: listing ? pending : null };
}

async function tablesIn({ root, tables }: Ledger): Promise<JobStatus['tables']> {
  const totals = Object.fromEntries(root.tableNames.map((name) => [name, { partitions: 0, rows: 0 }]));
  for await (const entries of tables.scan()) {
    for (const [key, { files }] of entries) {
      const total = totals[key.slice(0, key.indexOf('/'))]!;
      total.partitions++;
      for (const { rows } of files) total.rows += rows;
    }
  }
  return totals;
}

/** Reads only. */
export async function statusOf(
  lake: ObjectStore,
  manifest: Manifest,
  sources?: RunContext['sources'],
  templated: Templated = storedTemplates(manifest),
): Promise<JobStatus> {
  const { job, settings } = manifest;
  const ledger = openLedger(lake, manifest);
  const keys = await lastRecordKeys(lake, manifest, RUNS_SHOWN);
  const runs = (await Promise.all(keys.map((key) => findJson<RunRecord>(lake, key)))).filter(
    (run) => run !== undefined,
  );
  const unmarked = sources && withoutMarkers(storedSnapshots(manifest), await surveyInput(sources));
  const input = unmarked && (await settleBackups(withinTemplates(templated, unmarked.listing), ledger, {}));
  const { listing, ...snapshots } = await snapshotStatus(ledger, input, unmarked?.markers);
  const lastRun = runs.find(({ status }) => status !== 'failed');
  const { accepted, refused, pending } = await filesOf(ledger, listing);
  const keptCount = Object.values(manifest.sources).reduce((total, { kept }) => total + kept, 0);
  const stagedCount = Object.values(manifest.sources).reduce(
    (total, source) => total + countOf(source.snapshots?.staged ?? []),
    0,
  );
  const replaced = (await ledger.replaced.all())
    .filter(([, { replacedAt }]) => restorableUntil(replacedAt) > Date.now())
    .map(([mapKey, version]) => ({
      file: keyNow(mapKey, version),
      records: version.records,
      replacedAt: new Date(version.replacedAt).toISOString(),
      until: new Date(restorableUntil(version.replacedAt)).toISOString(),
    }));
  const passedOver = listing?.passedOver.map(({ file, cause }) => ({ file, cause })) ?? lastRun?.passedOver ?? [];
  return {
    job,
    settings,
    tables: await tablesIn(ledger),
    runs,
    accepted: accepted + keptCount - stagedCount,
    refused: [...refused, ...snapshots.refused.map((file) => ({ ...file, hasEarlierVersion: false }))],
    snapshots: (!listing && lastRun?.snapshots) || snapshots.states,
    replaced,
    pending,
    passedOver,
    keptCount,
  };
}
