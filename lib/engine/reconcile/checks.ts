import type { Settings } from '../../setting';
import { addTo } from '../groups';
import { policyOf } from '../source-policy';
import type { Change, ObservedFile, ReconcileSettings } from './model';

/* `min-records` and `max-shrink-percent`. They judge only new content, so tightening them never refuses what was accepted. */

const recordsText = (count: number): string => `${count} accepted record${count === 1 ? '' : 's'}`;

/** Why a file or snapshot with so many accepted records may not take the place of one with `before`. */
export function checkFault(records: number, before: number, settings: Settings): string | undefined {
  const [least, percent] = [Number(settings['min-records']), Number(settings['max-shrink-percent'])];
  if (records < least)
    return `${recordsText(records)}, and min-records is ${least}. Deliver it again in full, or lower min-records.`;
  if ((before - records) * 100 <= percent * before) return undefined;
  const shrink = Math.ceil(((before - records) * 100) / before);
  return (
    `${recordsText(records)}, ${shrink}% fewer than the ${before} that it would replace, and max-shrink-percent is ${percent}. ` +
    'Deliver it again in full, or raise max-shrink-percent.'
  );
}

/** The snapshot that a file is part of, with its accepted records before this run. Only one in the tables `isLive`. */
export type SnapshotOfName = (
  name: string,
) => { readonly id: object; records(): number; isLive(): boolean } | undefined;

/** The files that the checks refuse, with the causes. A snapshot that is not in the tables yet is left to `chooseSnapshot`. */
export function failedChecks(
  changes: readonly Change[],
  job: ReconcileSettings['job'],
  settings: Settings,
  snapshotOf: SnapshotOfName,
): Map<ObservedFile, string> {
  // For each file with new content: how many records leave the tables for it.
  const replaces = new Map<ObservedFile, number>();
  for (const change of changes) {
    if (change.rows === 'add') replaces.set(change.file, replaces.get(change.file) ?? 0);
    if (change.kind === 'overwritten' && change.file && !change.file.refusal)
      replaces.set(change.file, (replaces.get(change.file) ?? 0) + change.known.version.records);
  }
  const failed = new Map<ObservedFile, string>();
  const bySnapshot = new Map<object, ObservedFile[]>();
  const recordsOf = ({ version }: ObservedFile): number => version?.records ?? 0;
  for (const [file, before] of replaces) {
    const snapshot = snapshotOf(file.name);
    if (snapshot) {
      addTo(bySnapshot, snapshot.id, file);
      continue;
    }
    // A minimum that suits the data says nothing about the length of a lookup.
    const own = policyOf(job, file.file.source).feedsTables ? settings : { ...settings, 'min-records': '0' };
    const fault = checkFault(recordsOf(file), before, own);
    if (fault) failed.set(file, `it has ${fault}`);
  }
  for (const files of bySnapshot.values()) {
    const snapshot = snapshotOf(files[0]!.name)!;
    if (!snapshot.isLive()) continue;
    const before = snapshot.records();
    const after = files.reduce((total, file) => total + recordsOf(file) - replaces.get(file)!, before);
    const fault = after < before && checkFault(after, before, settings);
    if (!fault) continue;
    for (const file of files)
      if (recordsOf(file) < replaces.get(file)!) failed.set(file, `it would leave its snapshot with ${fault}`);
  }
  return failed;
}
