import type { UnchangedFile } from '../protocol/run-state';
import { policyOf } from '../source-policy';
import { hasRecords, inSource, printOf, sourceOf, type Version } from '../state/files';
import { idKey } from '../state/manifest';
import { pathIdentity } from '../state/path-identity';
import type { Change, ObservedFile } from './model';
import { underAnyValues, warnOfPathMoves } from './path-moves';
import type { Transaction, Transition } from './transaction';

/* Two files with the same records both count. The run says so. */

/** So that one is left to name when others have gone. */
const NAMED_PER_CONTENT = 3;

const KIND = 'that repeat another';

const bothCount = (key: string, relation: string, other: string): string =>
  `${key} ${relation} ${other}, so those records count twice. To count them once, delete one of the two and retract it with shardlake forget.`;

/** Where the index counts a version. Its copies are under the first. Only stored values go in, so no edit of the job moves it. */
function indexKeysOf(version: Version): string[] {
  if (version.pathValues === undefined) return [inSource(version.key, version.fingerprint!)];
  return [underAnyValues(version) + JSON.stringify(version.pathValues), underAnyValues(version)];
}

/** Keeps the ledger's index of contents up to date, and returns the keys of the files that it has reported. */
async function indexContents(
  { context, ledger, warnings }: Transaction,
  transitions: readonly Transition[],
  reread: ReadonlySet<number>,
): Promise<Set<string>> {
  const { contents, keys } = ledger;
  const counted = transitions.filter(
    ({ version, from, to }) =>
      (from === 'live') !== (to === 'live') &&
      version.fingerprint &&
      hasRecords(version) &&
      policyOf(context.job, sourceOf(version.key)).isKnownByContent,
  );
  await contents.load(counted.flatMap(({ version }) => indexKeysOf(version)));
  const copies: [copy: string, originalId: number][] = [];
  for (const isComing of [false, true]) {
    for (const { version, to } of counted) {
      if ((to === 'live') !== isComing) continue;
      for (const [place, indexKey] of indexKeysOf(version).entries()) {
        const [before, ...ids] = contents.get(indexKey) ?? [0];
        const others = ids.filter((id) => id !== version.id);
        const after = isComing
          ? ([before + 1, ...others.slice(0, NAMED_PER_CONTENT - 1), version.id] as const)
          : ([before - 1, ...others] as const);
        contents.set(indexKey, after[0] > 0 ? after : undefined);
        if (place === 0 && isComing && before > 0 && !reread.has(version.id))
          copies.push([version.key, others[0] ?? 0]);
      }
    }
  }
  await keys.load(copies.map(([, id]) => idKey(id)));
  for (const [key, id] of copies) {
    warnings.add(KIND, bothCount(key, 'has the same content as', keys.get(idKey(id)) ?? 'an earlier file'));
  }
  return new Set(copies.map(([key]) => key));
}

/** Call it once the ledger has the versions' keys. `longer` are the accepted files that were probed for this run's. */
export async function warnOfDuplicates(
  transaction: Transaction,
  transitions: readonly Transition[],
  changes: readonly Change[],
  files: readonly ObservedFile[],
  longer: readonly UnchangedFile[],
): Promise<void> {
  const { context, plan, warnings } = transaction;
  const continued = changes.filter((change) => change.rows === 'continue');
  // A file whose content has not changed was reported when it came.
  const reread = new Set(
    continued.flatMap(({ known, file, version }) =>
      version.fingerprint === known.version.fingerprint ? [file.version!.id, version.id] : [],
    ),
  );
  const reported = await indexContents(transaction, transitions, reread);
  await warnOfPathMoves(transaction, transitions, changes);
  if (!plan.hasMarks && longer.length === 0) return;
  const placed = (key: string, print: string): string => inSource(key, print) + pathIdentity(context.job, { key });
  const counted = files.filter(
    ({ name, version }) => version && hasRecords(version) && policyOf(context.job, sourceOf(name)).isKnownByContent,
  );
  // By print: a file whose rows include those of that content.
  const containing = new Map([
    ...continued.flatMap(({ known, version }) =>
      hasRecords(known.version) ? [[placed(version.key, printOf(known.version)), version.key] as const] : [],
    ),
    ...plan.changes.bystanders.map(({ key, prints }) => [placed(key, prints[0]!), key] as const),
    ...counted.map(({ version }) => [placed(version!.key, printOf(version!)), version!.key] as const),
  ]);
  for (const { version, prints } of counted) {
    const { key, id } = version!;
    const other = prints
      .map((print) => containing.get(placed(key, print)))
      .find((found) => found !== undefined && found !== key);
    const isReported = reported.has(key) || reported.has(other ?? key) || reread.has(id);
    if (other && !isReported) warnings.add(KIND, bothCount(key, 'starts with the same records as', other));
  }
  const startingWith = new Map(longer.flatMap(({ key, prints }) => prints.map((print) => [placed(key, print), key])));
  for (const { version } of counted) {
    const { key, id } = version!;
    const other = startingWith.get(placed(key, printOf(version!)));
    if (other && !reported.has(key) && !reread.has(id))
      warnings.add(KIND, bothCount(other, 'starts with the same records as', key));
  }
}
