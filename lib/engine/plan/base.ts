import { RunStopped } from '../../errors';
import { listInTurn, type ObjectStore } from '../../storage/object-store';
import type { RunContext, RunOptions } from '../protocol/run-context';
import type { ListedFile } from '../protocol/run-state';
import { loadGarbage, tellsOfCommit } from '../state/garbage';
import { layoutOf } from '../state/layout';
import { openLedger } from '../state/ledger';
import { emptyManifest, FORMAT, MAP_NAMES, type Manifest } from '../state/manifest';
import { damagedState } from '../state/pages';
import { loadRoot, rootKeys, sequenceOf, unlessDamaged } from '../state/roots';
import { loadManifest } from '../state/stored-manifest';
import { followFolders } from './follow-folders';

/** The state that a run starts from. */
export interface Base {
  readonly manifest: Manifest;
  /** Of the object that the run's commit replaces, if there is one. */
  readonly etag?: string | undefined;
  /** It is not what that object holds, so the run commits even if it changes nothing. */
  readonly mustCommit: boolean;
  readonly warning?: string;
}

/** Reads every page, and sees that every partial is there. */
async function checkWhole(lake: ObjectStore, manifest: Manifest): Promise<Manifest> {
  const ledger = openLedger(lake, manifest);
  let lacking = 0;
  for (const name of MAP_NAMES) {
    for await (const entries of ledger.maps[name].scan()) lacking += name === 'partials' ? entries.length : 0;
  }
  const folder = layoutOf(manifest.job).partials;
  for await (const keys of listInTurn(lake, folder)) {
    const { partials } = openLedger(lake, manifest);
    await partials.load(keys);
    lacking -= keys.filter((key) => partials.get(key)).length;
  }
  if (lacking > 0) throw damagedState(`${lake.url}/${folder}`, 'a partial is missing');
  return manifest;
}

async function lastWhole({ lake, job }: RunContext): Promise<Base> {
  const layout = layoutOf(job.name);
  const stored = await lake.get(layout.manifest);
  const whole = (key: string): Promise<Manifest | undefined> =>
    unlessDamaged(loadRoot(lake, key).then((manifest) => checkWhole(lake, manifest)));
  if (await whole(layout.manifest)) return loadBase({ lake, job });
  const roots = await rootKeys(lake, job.name);
  for (const key of roots) {
    const manifest = await whole(key);
    if (manifest === undefined) continue;
    const isLast = key === roots[0] && (await loadGarbage(lake, job.name))?.agreed === manifest.runId;
    const loss = isLast
      ? 'That was the last commit, so nothing is lost.'
      : 'What is in the input is read as far as it has changed since. A file that has both come and gone since is no longer in the tables: upload it again.';
    return {
      // The Parquet files of an earlier commit have been swept, so they are written again.
      manifest: { ...manifest, reducing: isLast ? manifest.reducing : '', sequence: sequenceOf(roots[0]!) },
      etag: stored?.etag,
      mustCommit: true,
      warning: `Went back to the state that the run ${manifest.runId} committed. ${loss}`,
    };
  }
  throw new RunStopped(
    `No state in ${lake.url}/${layout.state} is whole. Restore that folder and ${layout.partials} from a backup, or delete it ` +
      'to start the job afresh, which loses the rows of files that are no longer in the input. Nothing was changed.',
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
