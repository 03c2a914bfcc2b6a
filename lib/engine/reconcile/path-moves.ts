import { shellWord } from '../../shell-word';
import { addTo } from '../groups';
import { SLOW_RENAME_MS } from '../protocol/prefix-checkpoints';
import { inSource, isKept, nameOf, type Version } from '../state/files';
import { idKey } from '../state/manifest';
import { pathIdentity } from '../state/path-identity';
import type { Change } from './model';
import type { Transaction, Transition } from './transaction';

/*
 * A file that moves from `region=eu` to `region=us` is a deleted file and a new one, so the rows of both count. The
 * move may have been a correction, so the run says how to retract the first. Its two halves may fall in two runs.
 */

/** In the index of contents: the versions that have this content, under any path values. */
export const underAnyValues = ({ key, fingerprint }: Version): string => `${inSource(key, fingerprint!)}\0`;

function forgetCommand({ context, plan }: Transaction, key: string): string {
  const { job = context.job.name, flags = [] } = plan.options.invocation ?? {};
  const command = ['shardlake', 'forget', job, key, ...flags].map(shellWord).join(' ');
  return plan.options.invocation ? command : `${command} --stack <name>`;
}

/** The versions that the index names for the contents of `versions`. */
async function indexed({ ledger }: Transaction, versions: readonly Version[]): Promise<Version[]> {
  const { contents, keys, listed, kept } = ledger;
  await contents.load(versions.map(underAnyValues));
  const ids = [...new Set(versions.flatMap((version) => contents.get(underAnyValues(version))?.slice(1) ?? []))];
  await keys.load(ids.map(idKey));
  const names = new Map(ids.map((id) => [id, nameOf(keys.get(idKey(id)) ?? '')]));
  await Promise.all([listed.load(names.values()), kept.load(names.values())]);
  return [...names].flatMap(([id, name]) =>
    [listed.get(name)?.accepted ?? [], kept.get(name) ?? []].flat().filter((version) => version.id === id),
  );
}

/** Call it once the index of contents is up to date. */
export async function warnOfPathMoves(
  transaction: Transaction,
  transitions: readonly Transition[],
  changes: readonly Change[],
): Promise<void> {
  const { context, warnings } = transaction;
  const retracted = new Set(transitions.flatMap(({ version, to }) => (to === 'live' ? [] : version.id)));
  const counts = ({ id, pathValues, records }: Version): boolean =>
    pathValues !== undefined && records > 0 && !retracted.has(id);
  const came = changes.flatMap((change) => (change.rows === 'add' ? change.version : [])).filter(counts);
  const left = changes
    .flatMap((change) => (change.rows === 'keep' && change.kind === 'deleted' ? change.known.version : []))
    .filter((version) => counts(version) && !isKept(version));
  if (came.length + left.length === 0) return;

  const ofThisRun = new Set([...came, ...left].map(({ id }) => id));
  const earlier = (await indexed(transaction, [...came, ...left])).filter(({ id }) => !ofThisRun.has(id));
  const since = context.now().getTime() - SLOW_RENAME_MS;
  const arrivals = new Map<string, Version[]>();
  for (const version of [...earlier.filter((other) => !isKept(other) && other.acceptedAt > since), ...came])
    addTo(arrivals, underAnyValues(version), version);
  for (const from of [...left, ...earlier.filter((other) => isKept(other) && other.why === 'deleted')]) {
    const to = arrivals.get(underAnyValues(from))?.at(-1);
    if (to === undefined || (to.acceptedAt <= from.acceptedAt && !ofThisRun.has(to.id))) continue;
    const isNews = ofThisRun.has(from.id) || ofThisRun.has(to.id);
    if (!isNews || pathIdentity(context.job, from) === pathIdentity(context.job, to)) continue;
    arrivals.get(underAnyValues(from))!.pop();
    warnings.add(
      'that have moved to other path values',
      `${from.key} has left the input, and ${to.key} has the same content under other path values, so the rows of both count. ` +
        `If it was moved, retract the first: ${forgetCommand(transaction, from.key)}`,
    );
  }
}
