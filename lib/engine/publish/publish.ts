import type { Location, Table } from '../../catalog/catalog';
import { RunStopped } from '../../errors';
import { create } from '../../storage/object-store';
import { type ReduceReceipt, reduceReceipts } from '../protocol/reduce-tasks';
import type { LeaderContext, RunContext } from '../protocol/run-context';
import { addTallies, blankRecord, type RunRecord, warn } from '../protocol/run-record';
import { type ReduceRound, type RunState, stateName } from '../protocol/run-state';
import { checkCode, findJson, loadScratch, scratchFolder } from '../protocol/scratch';
import { type Ledger, locationsOf, openLedger, saveLedger } from '../state/ledger';
import { recordKey } from '../state/run-records';
import { commitManifest, loadManifest } from '../state/stored-manifest';
import { tablesOf } from '../state/tables';
import { replacePartials, replacePartitions, withLanesJoined } from './outputs';
import { type Swept, sweep, sweepUnfinished } from './sweep';

/** The manifest that stands after a run, and what the catalog and the sweep need of it. */
interface Committed extends Swept {
  readonly partitions: (readonly [Table, Map<string, Location>])[];
}

const partitionsOf = ({ job }: RunContext, ledger: Ledger): Promise<Committed['partitions']> =>
  Promise.all(tablesOf(job).map(async (table) => [table, await locationsOf(ledger, table.name)] as const));

async function commit(
  context: LeaderContext,
  state: ReduceRound,
  receipts: readonly ReduceReceipt[],
): Promise<Committed> {
  const { job, lake, catalog } = context;
  const { record } = state;
  const ledger = openLedger(lake, state.draft!, context.runId);
  const unreferenced = [
    state.dropped,
    await replacePartitions(job, ledger, state, await withLanesJoined(context, receipts)),
  ];
  for (const [index, { merged, tallies }] of receipts.entries()) {
    const { merge } = state.reduce.tasks[index]!;
    addTallies(record.tallies, tallies);
    if (merge) unreferenced.push(await replacePartials(ledger, merge, merged));
  }
  for (const warning of job.review?.(record.tallies) ?? []) warn(record, warning);
  const manifest = await saveLedger(ledger);
  const partitions = await partitionsOf(context, ledger);
  await context.fence();
  await catalog.claim?.(tablesOf(job));
  await commitManifest(lake, manifest, state.baseEtag);
  record.status = 'published';
  // The files of a round that was given up are known to no one.
  const isAllKnown = Object.keys(state.poisoned).length === 0;
  return {
    manifest,
    partitions,
    since: isAllKnown ? { runId: state.baseRunId, unreferenced: unreferenced.flat() } : undefined,
  };
}

async function unchanged(context: LeaderContext, { baseEtag }: ReduceRound): Promise<Committed | undefined> {
  const manifest = (await loadManifest(context.lake, context.job.name))?.manifest;
  if (manifest === undefined && baseEtag !== undefined)
    throw new RunStopped('The manifest was deleted during the run.');
  if (manifest === undefined) return undefined;
  const partitions = await partitionsOf(context, openLedger(context.lake, manifest));
  return { manifest, partitions, since: { runId: manifest.runId, unreferenced: [] } };
}

/** A run has one record: the first to be stored. */
async function storeRecord(context: RunContext, unfinished: RunRecord): Promise<RunRecord> {
  const key = recordKey(context.job.name, context.runId);
  const record = { ...unfinished, finishedAt: context.now().toISOString() };
  const isFirst = await create(context.lake, key, Buffer.from(`${JSON.stringify(record, null, 2)}\n`));
  return isFirst ? record : ((await findJson<RunRecord>(context.lake, key)) ?? record);
}

/**
 * Commits the run, if it changed anything. Then, even if not, makes the catalog agree and sweeps.
 * Returns nothing if a reducer blamed a file: reconcile has to refuse it first.
 */
export async function publish(context: LeaderContext, round: number): Promise<RunRecord | undefined> {
  const state = await loadScratch<ReduceRound>(context, stateName(round));
  checkCode(context, state.code);
  const receipts = await reduceReceipts(context, state.reduce);
  if (receipts.some(({ poisons }) => poisons.length > 0)) return undefined;
  const committed = await (state.draft ? commit(context, state, receipts) : unchanged(context, state));
  for (const [table, partitions] of committed?.partitions ?? []) {
    await context.fence();
    await context.catalog.sync(table, partitions);
  }
  if (committed) await sweep(context, committed);
  return storeRecord(context, state.record);
}

/** Sweeps what a run that failed has written, and stores its record, with what is known of how far it got. */
export async function recordFailure(context: LeaderContext, message: string, crashed = false): Promise<RunRecord> {
  let record: RunRecord | undefined;
  for (let round = 0, state: RunState | undefined; round === 0 || state; round++) {
    state = await findJson<RunState>(context.lake, scratchFolder(context) + stateName(round));
    record = state?.record ?? record;
  }
  // It may fail as the run did. The next run's sweep then does its work.
  if (record) await sweepUnfinished(context).catch(() => undefined);
  record ??= blankRecord(context.job.name, context.runId, context.now());
  return storeRecord(context, { ...record, status: 'failed', error: message, ...(crashed && { crashed }) });
}
