import { listInTurn, type ObjectStore } from '../../storage/object-store';
import type { LeaderContext, RunContext } from '../protocol/run-context';
import type { RunRecord } from '../protocol/run-record';
import { findJson, scratchFolder } from '../protocol/scratch';
import { expiryDueAt } from '../state/files';
import { type GarbageList, loadGarbage, tellsOfCommit } from '../state/garbage';
import { layoutOf, startOf } from '../state/layout';
import { openLedger, pageKeysOf } from '../state/ledger';
import { emptyManifest, type Manifest } from '../state/manifest';
import { copyRoot, latestRoots, loadRoot, rootKey, rootKeys, sequenceOf, unlessDamaged } from '../state/roots';
import { expireRecords, recordKey } from '../state/run-records';
import { loadManifest } from '../state/stored-manifest';

/** Only what a run wrote is ever deleted, whatever else a user keeps in the same folders. */
const RUN_FOLDER = /\/(\d{8}T\d{9}Z-[^/]+)\//;

const runOf = (key: string): string | undefined => RUN_FOLDER.exec(key)?.[1];

/** Tells which of a job's objects nothing needs: neither the manifest, nor a root that one may go back to. */
class Unreferenced {
  private checkpoints: Promise<Manifest[]> | undefined;

  constructor(
    private readonly lake: ObjectStore,
    private readonly manifest: Manifest,
  ) {}

  /** Of some partials and Parquet files. Each call holds only the pages that those are in. */
  async among(keys: readonly string[]): Promise<string[]> {
    const { data, partials } = layoutOf(this.manifest.job);
    const below = (folder: string): string[] => keys.filter((key) => key.startsWith(folder) && runOf(key));
    return [...(await this.amongFiles(below(data), data)), ...(await this.amongPartials(below(partials)))];
  }

  /** The copies of the manifest and the pages that are not needed. Those of runs that began after `time` are left out. */
  async *ofState(time: number): AsyncIterable<string[]> {
    const { lake, manifest } = this;
    const roots = await rootKeys(lake, manifest.job);
    const needed = new Set([
      ...latestRoots(roots, manifest),
      ...manifest.checkpoints.map((commit) => rootKey(manifest.job, commit)),
    ]);
    yield roots.filter((key) => !needed.has(key) && sequenceOf(key) < manifest.sequence);
    const named = new Set(await pageKeysOf(openLedger(lake, manifest)));
    for (const key of needed) {
      const pages = await unlessDamaged(loadRoot(lake, key).then((root) => pageKeysOf(openLedger(lake, root))));
      for (const page of pages ?? []) named.add(page);
    }
    for await (const keys of listInTurn(lake, layoutOf(manifest.job).pages)) {
      yield keys.filter((key) => !named.has(key) && startOf(runOf(key) ?? '') <= time);
    }
  }

  private async amongFiles(keys: readonly string[], folder: string): Promise<string[]> {
    const { tables } = openLedger(this.lake, this.manifest);
    const partitionOf = (key: string): string =>
      key.slice(folder.length).replace(/^([^/]*\/)[^/=]*=([^/]*).*/s, '$1$2');
    await tables.load(keys.map(partitionOf));
    return keys.filter((key) => tables.get(partitionOf(key))?.folder !== key.slice(0, key.lastIndexOf('/') + 1));
  }

  private async amongPartials(keys: readonly string[]): Promise<readonly string[]> {
    const notIn = async (root: Manifest, some: readonly string[]): Promise<string[]> => {
      const { partials } = openLedger(this.lake, root);
      await partials.load(some);
      return some.filter((key) => !partials.get(key));
    };
    let unreferenced = await notIn(this.manifest, keys);
    if (unreferenced.length === 0) return unreferenced;
    this.checkpoints ??= this.loadCheckpoints();
    for (const root of await this.checkpoints)
      unreferenced = (await unlessDamaged(notIn(root, unreferenced))) ?? unreferenced;
    return unreferenced;
  }

  private async loadCheckpoints(): Promise<Manifest[]> {
    const { job, checkpoints, sequence } = this.manifest;
    const earlier = checkpoints.filter((commit) => commit.sequence !== sequence);
    const roots = await Promise.all(earlier.map((commit) => unlessDamaged(loadRoot(this.lake, rootKey(job, commit)))));
    return roots.filter((root) => root !== undefined);
  }
}

/*
 * A commit knows which objects it has left unreferenced, so most sweeps look at those alone. All of the job's folders are
 * listed only when an earlier run may have left more behind, and now and then in case one did so unnoticed.
 */

/** On S3. Twice Athena's default query timeout, so that neither a running query nor a run taken for dead loses a file. */
export const GRACE_MS = 60 * 60 * 1000;

/** Pages, copies of the manifest and old run records wait for a listing too. */
export const LIST_EVERY = { ms: 24 * 60 * 60 * 1000, commits: 200 };

export interface Swept {
  readonly manifest: Manifest;
  /** The commit that it follows, and what it has left unreferenced since, if that is known. */
  readonly since: { readonly runId: string; readonly unreferenced: readonly string[] } | undefined;
}

/** Marks what it is shown, and deletes what has been marked for a grace period. */
class Sweeper {
  readonly waiting: Record<string, number> = {};
  readonly now: number;
  private isFenced = false;

  constructor(
    private readonly context: LeaderContext,
    private readonly marked: GarbageList['waiting'],
  ) {
    this.now = context.now().getTime();
  }

  isDue(mark: string): boolean {
    return this.now - (this.marked[mark] ?? this.now) >= this.context.graceMs;
  }

  /** `markOf` gives what stands for a key in the garbage list. */
  async take(keys: readonly string[], markOf: (key: string) => string = String): Promise<void> {
    for (const mark of keys.map(markOf)) if (!this.isDue(mark)) this.waiting[mark] = this.marked[mark] ?? this.now;
    await this.delete(keys.filter((key) => this.isDue(markOf(key))));
  }

  async delete(keys: readonly string[]): Promise<void> {
    if (keys.length === 0) return;
    if (!this.isFenced) await this.context.fence();
    this.isFenced = true;
    await this.context.lake.delete(keys);
  }
}

const scratchMark = (key: string): string => key.slice(0, key.indexOf(runOf(key)!) + runOf(key)!.length + 1);

export const isScratchMark = (mark: string): boolean => mark.endsWith('/');

/** What other runs have in the scratch folder. */
export async function othersScratch(context: RunContext): Promise<string[]> {
  const objects = await context.lake.list(layoutOf(context.job.name).scratch);
  return objects.map(({ key }) => key).filter((key) => runOf(key) && !key.startsWith(scratchFolder(context)));
}

/** Whether each run that has left scratch since the last sweep came to its end. */
async function allFinished(
  { lake, job }: RunContext,
  scratch: readonly string[],
  { waiting }: GarbageList,
): Promise<boolean> {
  for (const run of new Set(scratch.filter((key) => !(scratchMark(key) in waiting)).map(runOf))) {
    const record = await findJson<RunRecord>(lake, recordKey(job.name, run!)).catch(() => undefined);
    if (record === undefined || record.status === 'failed') return false;
  }
  return true;
}

/** `mayGo` spares the Parquet files that the catalog may still point at. */
async function sweepAll(
  context: LeaderContext,
  manifest: Manifest,
  sweeper: Sweeper,
  mayGo: (key: string) => boolean,
): Promise<void> {
  const { data, partials } = layoutOf(context.job.name);
  const unreferenced = new Unreferenced(context.lake, manifest);
  for await (const keys of listInTurn(context.lake, partials)) await sweeper.take(await unreferenced.among(keys));
  for await (const keys of listInTurn(context.lake, data))
    await sweeper.take(await unreferenced.among(keys.filter(mayGo)));
  for await (const keys of unreferenced.ofState(sweeper.now - context.graceMs)) await sweeper.delete(keys);
}

async function saveGarbage(context: LeaderContext, before: GarbageList | undefined, after: GarbageList): Promise<void> {
  const text = JSON.stringify(after);
  if (text !== JSON.stringify(before)) await context.lake.put(layoutOf(context.job.name).garbage, Buffer.from(text));
}

/** Call it only when the catalog agrees with the manifest: the grace period starts at the mark. */
export async function sweep(context: LeaderContext, { manifest, since }: Swept): Promise<void> {
  const { lake, job } = context;
  const [stored, scratch] = await Promise.all([loadGarbage(lake, job.name), othersScratch(context)]);
  const garbage = stored ?? { waiting: {} };
  const sweeper = new Sweeper(context, garbage.waiting);
  const isNewCommit = garbage.agreed !== manifest.runId;
  if (isNewCommit) await copyRoot(lake, manifest);
  const isListingDue =
    sweeper.now - (garbage.listedAt ?? 0) >= LIST_EVERY.ms ||
    (isNewCommit && manifest.sequence % LIST_EVERY.commits === 0);
  const knowsAll =
    since !== undefined &&
    since.runId === garbage.agreed &&
    !isListingDue &&
    (await allFinished(context, scratch, garbage));
  if (knowsAll) {
    const marked = Object.keys(garbage.waiting).filter((mark) => !isScratchMark(mark));
    const toCheck = [...since.unreferenced, ...marked.filter((key) => sweeper.isDue(key))];
    await sweeper.take([
      ...marked.filter((key) => !sweeper.isDue(key)),
      ...(await new Unreferenced(lake, manifest).among(toCheck)),
    ]);
  } else {
    await sweepAll(context, manifest, sweeper, () => true);
    await expireRecords(lake, job.name, sweeper.now);
  }
  await sweeper.take(scratch, scratchMark);
  await saveGarbage(context, stored, {
    agreed: manifest.runId,
    listedAt: knowsAll ? garbage.listedAt : sweeper.now,
    waiting: sweeper.waiting,
  });
}

/** Sweeps after a run that failed or was killed, so that failures do not pile up, and a full disk has room for the next. */
export async function sweepUnfinished(context: LeaderContext): Promise<void> {
  const { lake, job } = context;
  const stored = await loadGarbage(lake, job.name);
  const manifest = (await loadManifest(lake, job.name))?.manifest;
  if (manifest === undefined && tellsOfCommit(stored)) return;
  const garbage = stored ?? { agreed: '', waiting: {} };
  const sweeper = new Sweeper(context, garbage.waiting);
  const committed = manifest ?? emptyManifest(job.name);
  const mayGo = (key: string): boolean =>
    garbage.agreed === committed.runId || runOf(key)?.startsWith(context.runId) === true;
  await sweepAll(context, committed, sweeper, mayGo);
  await sweeper.take(await othersScratch(context), scratchMark);
  if (Object.keys(sweeper.waiting).length > 0)
    await saveGarbage(context, stored, { ...garbage, waiting: sweeper.waiting });
}

/** When a run on S3 will next have something to delete though the input is as it was, if ever. Scratch can wait. */
export async function nextSweepAt({ lake, job }: RunContext): Promise<number | undefined> {
  const [garbage, stored] = await Promise.all([loadGarbage(lake, job.name), loadManifest(lake, job.name)]);
  if (stored === undefined) return undefined;
  const { oldestReplaced, runId } = stored.manifest;
  const { waiting = {}, listedAt = 0 } = garbage ?? {};
  const times = [
    ...Object.entries(waiting).flatMap(([mark, markedAt]) => (isScratchMark(mark) ? [] : markedAt + GRACE_MS)),
    ...(oldestReplaced === undefined ? [] : [expiryDueAt(oldestReplaced)]),
    // The pages and copies of earlier commits go only at a listing.
    ...(listedAt < startOf(runId) ? [listedAt + LIST_EVERY.ms] : []),
  ];
  return times.length === 0 ? undefined : times.reduce((a, b) => Math.min(a, b));
}
