import { listInTurn } from '../../storage/object-store';
import type { LeaderContext, RunContext } from '../protocol/run-context';
import type { RunRecord } from '../protocol/run-record';
import { findJson, scratchFolder } from '../protocol/scratch';
import { type GarbageList, loadGarbage, tellsOfCommit } from '../state/garbage';
import { layoutOf } from '../state/layout';
import { emptyManifest, type Manifest } from '../state/manifest';
import { copyRoot } from '../state/roots';
import { expireRecords, recordKey } from '../state/run-records';
import { loadManifest } from '../state/stored-manifest';
import { runOf, Unnamed } from './unnamed';

/*
 * A commit knows which objects it has left unnamed, so most sweeps look at those alone. All of the job's folders are
 * listed only when an earlier run may have left more behind, and now and then in case one did so unnoticed.
 */

/** On S3. Twice Athena's default query timeout, so that neither a running query nor a run taken for dead loses a file. */
export const GRACE_MS = 60 * 60 * 1000;

/** Pages, copies of the manifest and old run records wait for a listing too. */
export const LIST_EVERY = { ms: 24 * 60 * 60 * 1000, commits: 200 };

export interface Swept {
  readonly manifest: Manifest;
  /** The commit that it follows, and what it has left unnamed since, if that is known. */
  readonly since: { readonly runId: string; readonly unnamed: readonly string[] } | undefined;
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
  const unnamed = new Unnamed(context.lake, manifest);
  for await (const keys of listInTurn(context.lake, partials)) await sweeper.take(await unnamed.among(keys));
  for await (const keys of listInTurn(context.lake, data)) await sweeper.take(await unnamed.among(keys.filter(mayGo)));
  for await (const keys of unnamed.ofState(sweeper.now - context.graceMs)) await sweeper.delete(keys);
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
    const toCheck = [...since.unnamed, ...marked.filter((key) => sweeper.isDue(key))];
    await sweeper.take([
      ...marked.filter((key) => !sweeper.isDue(key)),
      ...(await new Unnamed(lake, manifest).among(toCheck)),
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
  const standing = manifest ?? emptyManifest(job.name);
  const mayGo = (key: string): boolean =>
    garbage.agreed === standing.runId || runOf(key)?.startsWith(context.runId) === true;
  await sweepAll(context, standing, sweeper, mayGo);
  await sweeper.take(await othersScratch(context), scratchMark);
  if (Object.keys(sweeper.waiting).length > 0)
    await saveGarbage(context, stored, { ...garbage, waiting: sweeper.waiting });
}
