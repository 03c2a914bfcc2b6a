import { RunStopped } from '../../errors';
import { kernelWarning } from '../../formats/kernel';
import { compressionFault, compressionOf } from '../../formats/parquet/compression';
import { checkListed, DEFAULT_SHARD_BYTES } from '../limits';
import { adoptConfig, editWarning } from '../protocol/config-hashes';
import { checkLookupSizes, checkLookupsListed } from '../protocol/lookup-checks';
import { startMapPhase } from '../protocol/map-tasks';
import { PREFIX_CHECKPOINTS, type PrefixCheckpoints } from '../protocol/prefix-checkpoints';
import type { LeaderContext, Phase, RunContext, RunOptions } from '../protocol/run-context';
import { blankRecord, MAX_LISTED, type RunRecord, warn } from '../protocol/run-record';
import { type MapRound, type Plan, type PlannedFile, stateName } from '../protocol/run-state';
import { saveOnce } from '../protocol/scratch';
import { checkSettings, signature } from '../protocol/settings';
import { cutShards } from '../protocol/shards';
import { policyOf } from '../source-policy';
import { openLedger, saveLedger } from '../state/ledger';
import { withinBacklog } from './backlog';
import { settleBackups } from './backups';
import { baseOf } from './base';
import { compare } from './compare';
import { firstListing, type Listing, type PassedOver, warnOfUnmatchedGlobs } from './listing';
import { findLostPartitions } from './lost-partitions';
import { planPrefixSearch } from './prefix-search';
import { checkKeptFiles, checkRequests, withForgetsRepeated } from './requests';
import { withholdSnapshots, withoutMarkers } from './snapshots';
import { checkUnmatched, withinTemplates } from './templates';

/** The first round of a run, and its mappers' prefix checkpoints. */
export interface Draft {
  readonly state: MapRound & { readonly plan: Plan };
  readonly checkpoints: PrefixCheckpoints | undefined;
}

function passOver(record: RunRecord, { file, cause, isWorthWarning }: PassedOver): void {
  record.files.passedOver++;
  if (record.passedOver.length < MAX_LISTED) record.passedOver.push({ file, cause });
  if (isWorthWarning) warn(record, `${file} was not read: ${cause}`);
}

/** Works out what a run would do. It commits nothing, and without a run id it writes nothing. */
export async function draftRun(context: RunContext, asked: RunOptions, input: Listing): Promise<Draft> {
  const { job } = context;
  const { listing: unmarked, markers } = withoutMarkers(job.sources, input);
  const listing = withinTemplates(job, unmarked);
  checkListed(listing.files.length, context.limits);
  const base = await baseOf(context, asked, listing.files);
  const ledger = openLedger(context.lake, base.manifest);
  const { root } = ledger;
  const config = adoptConfig(job, root, asked, listing.files);
  const record = { ...blankRecord(job.name, context.runId, context.now()), settings: config.settings };
  for (const text of [base.warning, editWarning(base.manifest, root, config)]) if (text) warn(record, text);
  const options = await withForgetsRepeated(ledger, asked, base.forgottenSince ?? [], listing.files, record);
  if (options.forget?.length) record.forgotten = [...options.forget];
  const { files: all, passedOver, globs = [] } = await settleBackups(listing, ledger, options, record);
  const { settings } = config;
  const { files, strays, snapshots } = await withholdSnapshots(
    job.sources,
    ledger,
    { options, settings },
    all,
    markers,
  );
  for (const passed of [...(options.strays ?? []), ...strays, ...passedOver]) passOver(record, passed);
  warnOfUnmatchedGlobs(globs, root, record);

  const unmatched = await checkUnmatched(listing, ledger, options, record);
  await checkRequests(context, ledger, options, files);
  const comparison = await compare(context, ledger, { config, options, record }, files);
  const { toRead, changed, leaving: _, staying: __, ...changes } = comparison;
  // A job that has no data at all is idle, not failed.
  if (files.some(({ source, size }) => size > 0 && policyOf(job, source).feedsTables))
    checkLookupsListed(context, files);
  checkLookupSizes(context, files);
  await checkKeptFiles(context, ledger, config, options, comparison);

  const taken = await withinBacklog(context, options, comparison);
  const isTaken = new Set(taken.length < toRead.length ? taken : []);
  const later = taken.length < toRead.length ? toRead.filter((file) => !isTaken.has(file)) : [];
  record.files.pending += later.length;
  const { checkpoints, unchanged, probes } = planPrefixSearch(context, comparison, taken);
  let { nextFileId } = root;
  const planned: PlannedFile[] = [
    ...taken.map((file) => ({ ...file, id: nextFileId++ })),
    ...probes.map((file) => ({ ...file, id: 0, isProbe: true as const })),
  ];
  const { shardBytes = DEFAULT_SHARD_BYTES } = options;
  const shards = await cutShards(context, { shardBytes, settings, record }, planned);
  const plan: Plan = {
    options,
    terms: config,
    baseEtag: base.etag,
    baseSignature: base.mustCommit ? '' : signature(base.manifest),
    root,
    areTablesStale: root.reducing !== base.manifest.reducing,
    changes: {
      ...changes,
      bystanders: unchanged,
      isAnyDeferred: later.length > 0,
      deferred: later.filter((file) => changed.has(file)),
    },
    snapshots,
    ...(unmatched.length > 0 && { unmatched }),
    hasMarks: checkpoints !== undefined,
  };
  return { state: { step: 'map', code: context.code, record, shards, nextFileId, plan }, checkpoints };
}

/** Lists the sources, compares them with the ledger, and cuts what changed into shards. */
export async function plan(context: LeaderContext, options: RunOptions): Promise<Phase> {
  checkSettings(context.job, options.settings ?? {});
  await context.fence();
  const { state, checkpoints } = await draftRun(context, options, await firstListing(context));
  const fault = compressionFault(compressionOf(state.plan.terms.settings));
  if (fault) throw new RunStopped(fault);
  // Cuts into pages the maps of a lake that is being migrated. For any other, it writes nothing.
  const root = await saveLedger(openLedger(context.lake, state.plan.root, context.runId));
  const lostPartitions = state.plan.areTablesStale
    ? []
    : await findLostPartitions(context, options, root, state.record);
  const repair = lostPartitions.length > 0 && { lostPartitions, baseSignature: '' };
  const slowness = state.shards.length > 0 && kernelWarning();
  if (slowness) warn(state.record, slowness);
  const stored = await saveOnce(context, stateName(0), {
    ...state,
    plan: { ...state.plan, root, ...repair },
    marks: checkpoints,
  });
  if (stored.marks) await saveOnce(context, PREFIX_CHECKPOINTS, stored.marks);
  return startMapPhase(context, 0, stored, stored.plan);
}
