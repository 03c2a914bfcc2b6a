import pMap from 'p-map';
import { RunStopped } from '../../errors';
import type { ObjectStore } from '../../storage/object-store';
import type { RunContext, RunOptions } from '../protocol/run-context';
import type { RunRecord } from '../protocol/run-record';
import type { ListedFile } from '../protocol/run-state';
import { findJson } from '../protocol/scratch';
import { loadGarbage, tellsOfCommit } from '../state/garbage';
import { layoutOf, startOf } from '../state/layout';
import { openLedger } from '../state/ledger';
import { emptyManifest, FORMAT, MAP_NAMES, type Manifest } from '../state/manifest';
import { damagedState } from '../state/pages';
import { readBlocks } from '../state/partials/read-blocks';
import { loadRoot, rootKeys, sequenceOf, unlessDamaged } from '../state/roots';
import { recordKeysSince } from '../state/run-records';
import { loadManifest } from '../state/stored-manifest';
import { followFolders } from './follow-folders';

/** Each holds up to 16 MiB of a partial. */
const CHECKS_AT_ONCE = 8;

/** The state that a run starts from. */
export interface Base {
  readonly manifest: Manifest;
  /** Of the object that the run's commit replaces, if there is one. */
  readonly etag?: string | undefined;
  /** It is not what that object holds, so the run commits even if it changes nothing. */
  readonly mustCommit: boolean;
  readonly warning?: string;
  /** The files that were forgotten after this state, if it is an earlier one. */
  readonly forgottenSince?: readonly string[];
}

async function isSound(lake: ObjectStore, key: string, size: number): Promise<boolean> {
  try {
    for await (const _ of readBlocks(lake, [[key, 0, size]]));
    return true;
  } catch (error) {
    // A block of a newer format is damage too, under a manifest that this release reads.
    if (error instanceof RunStopped) return false;
    throw error;
  }
}

/** Reads every page, and every block of every partial. `checked` has the verdicts on the partials that copies share. */
async function checkWhole(lake: ObjectStore, manifest: Manifest, checked: Map<string, boolean>): Promise<Manifest> {
  const ledger = openLedger(lake, manifest);
  for (const name of MAP_NAMES) for await (const _ of ledger.maps[name].scan());
  for await (const entries of ledger.partials.scan()) {
    const check = async ([key, { size }]: (typeof entries)[number]): Promise<void> => {
      if (!checked.has(key)) checked.set(key, await isSound(lake, key, size));
    };
    await pMap(entries, check, { concurrency: CHECKS_AT_ONCE });
    const damaged = entries.find(([key]) => !checked.get(key));
    if (damaged) throw damagedState(`${lake.url}/${damaged[0]}`, 'it is missing, or fails its checksum');
  }
  return manifest;
}

/** The files that runs after this commit have forgotten, as far as their records say. */
async function forgottenSince(lake: ObjectStore, { job, runId }: Manifest): Promise<string[]> {
  const forgottenBy = async (key: string): Promise<string[]> => {
    const record = await findJson<RunRecord>(lake, key).catch((error: unknown) => {
      if (error instanceof SyntaxError) return undefined;
      throw error;
    });
    return record?.status === 'published' && record.runId !== runId ? (record.forgotten ?? []) : [];
  };
  const keys = await recordKeysSince(lake, job, startOf(runId));
  return (await pMap(keys, forgottenBy, { concurrency: CHECKS_AT_ONCE })).flat();
}

async function lastWhole({ lake, job }: RunContext): Promise<Base> {
  const layout = layoutOf(job.name);
  const stored = await lake.get(layout.manifest);
  const checked = new Map<string, boolean>();
  const whole = (key: string): Promise<Manifest | undefined> =>
    unlessDamaged(loadRoot(lake, key).then((manifest) => checkWhole(lake, manifest, checked)));
  if (await whole(layout.manifest)) return loadBase({ lake, job });
  const roots = await rootKeys(lake, job.name);
  for (const key of roots) {
    const manifest = await whole(key);
    if (manifest === undefined) continue;
    const isLast = key === roots[0] && (await loadGarbage(lake, job.name))?.agreed === manifest.runId;
    const loss = isLast
      ? 'That was the last commit, so nothing is lost.'
      : 'What is in the input is read as far as it has changed since. A file that has both come and gone since is no longer in the tables: upload it again. Rows that were retracted since may be back, unless the run says that it forgets their file again: see the kept files in shardlake status.';
    return {
      // The Parquet files of an earlier commit have been swept, so they are written again.
      manifest: { ...manifest, reducing: isLast ? manifest.reducing : '', sequence: sequenceOf(roots[0]!) },
      etag: stored?.etag,
      mustCommit: true,
      forgottenSince: isLast ? [] : await forgottenSince(lake, manifest),
      warning: `Went back to the state that the run ${manifest.runId} committed. ${loss}`,
    };
  }
  throw new RunStopped(
    `No state in ${lake.url}/${layout.state} is whole. Restore that folder and ${layout.partials} from a backup, or delete it ` +
      'to start the job afresh, which loses the rows of files that are no longer in the input. If only a partial is damaged, --rebuild makes it again from the input. Nothing was changed.',
  );
}

async function loadBase({ lake, job }: Pick<RunContext, 'lake' | 'job'>): Promise<Base> {
  const stored = await loadManifest(lake, job.name);
  if (stored) return { manifest: stored.manifest, etag: stored.etag, mustCommit: stored.format !== FORMAT };
  const layout = layoutOf(job.name);
  if (tellsOfCommit(await loadGarbage(lake, job.name))) {
    throw new RunStopped(
      `${lake.url}/${layout.manifest} is missing. Run with --recover to go back to its last copy, or delete ${layout.state} to start the job afresh. Nothing was changed.`,
    );
  }
  return { manifest: emptyManifest(job.name), mustCommit: false };
}

export async function baseOf(
  context: RunContext,
  { recover }: RunOptions,
  listing: readonly ListedFile[],
): Promise<Base> {
  const base = await (recover ? lastWhole(context) : loadBase(context));
  const manifest = await followFolders(context, base.manifest, listing);
  return manifest ? { ...base, manifest, mustCommit: base.mustCommit || base.etag !== undefined } : base;
}
