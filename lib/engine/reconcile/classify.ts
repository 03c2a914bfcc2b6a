import { addsNumber } from '../protocol/rotation-names';
import { someOf } from '../protocol/run-record';
import { policyOf } from '../source-policy';
import {
  hasLostName,
  hasRecords,
  isKept,
  isVersion,
  keyOf,
  lengthOfVersion,
  type MissingReason,
  nameOf,
  RESTORABLE_DAYS,
  sourceOf,
  type Version,
} from '../state/files';
import { partitionsIn } from '../state/partition-set';
import { pathIdentity } from '../state/path-identity';
import { lookupId, splitPartitionId } from '../state/tables';
import { matchByContent } from './match';
import {
  type Change,
  type Continued,
  fileAt,
  hadName,
  type KnownVersion,
  type Missing,
  type Observed,
  type ObservedFile,
  type ReconcileSettings,
  type Warning,
} from './model';
import { Rotations } from './rotation';

/**
 * Decides what happened to each input file. It reads nothing and changes nothing.
 * The numbers are those of the rows in "What becomes of a file", docs/guarantees.md.
 */
export function classify(
  knownVersions: readonly KnownVersion[],
  observed: Observed,
  settings: ReconcileSettings,
): { changes: Change[]; warnings: Warning[] } {
  const files = new Map(observed.files.map((file) => [file.name, file]));
  const matches = matchByContent(knownVersions, files, [...observed.unchanged, ...observed.probed], settings);
  const rotations = new Rotations(knownVersions, matches, files, observed);
  const matchedFiles = new Set([...matches.values()].map((match) => ('file' in match ? match.file : undefined)));
  const isAnyUnread = observed.hasBacklog || observed.files.some(({ deferred }) => deferred === 'still-changing');

  const kept = (known: KnownVersion, kind: MissingReason): Missing => {
    if (settings.mirrorDeletes && kind !== 'overwritten') return { kind, rows: 'retract', known };
    // A kept file is not looked for under other names, so a version is kept only once every file has been read.
    return { kind, rows: isAnyUnread && !isKept(known.version) ? 'park' : 'keep', known };
  };

  const changeOf = (known: KnownVersion): Change | [] => {
    const { name, version } = known;
    // 1, 2, 3. Renamed, appended to or rotated: its content is still in the input, and counts once.
    const match = matches.get(known);
    if (match?.how === 'continued') return continued(known, match.file, settings);
    if (match?.how === 'contained') return { kind: 'moved', rows: 'merge', known, into: match.key };
    // 6. It is now in a refused file: its rows stay.
    if (match) return { kind: 'refused', rows: 'stay', known, file: match.file };

    // A refused file takes over a name only if it is a known version that has moved there.
    const file = fileAt(files, known);
    const isNameTaken = file !== undefined && !file.deferred && (!file.refusal || matchedFiles.has(file));
    // Of kept versions, only a deleted one still has its name, and so can be overwritten.
    if (isKept(version) && !(isNameTaken && version.why === 'deleted')) return [];
    // 6. Its name holds a file that is refused, or not read yet: its rows stay.
    if (file && !isNameTaken) return { kind: file.refusal ? 'refused' : 'deferred', rows: 'stay', known, file };
    // 8. A lookup's file is deleted or replaced: its rows leave.
    const kind = file ? 'overwritten' : (known.parkedAs ?? 'deleted');
    if (mirrorsFolder(known, settings)) return { kind, rows: 'retract', known, ...(file && { file }) };
    // 4. Deleted: its rows stay, unless the user says otherwise.
    if (!file) return settings.forget.has(name) ? { kind, rows: 'retract', known } : kept(known, kind);
    // 3. The log that falls off the end of a rotation is kept.
    if (rotations.isRotatedOut(name)) return kept(known, 'rotated');
    // 5. Overwritten or emptied: its rows leave, unless on-overwrite=keep.
    if (settings.keepsOverwritten) return kept(known, kind);
    return { kind, rows: hasRecords(version) ? 'replace' : 'retract', known, file };
  };

  const changeOfOther = (file: ObservedFile): Change | [] => {
    // 7. A copy is a new file like any other. `warnOfDuplicates` reports it, from the ledger's index of all contents.
    if (file.version) return matchedFiles.has(file) ? [] : { kind: 'new', rows: 'add', file, version: file.version };
    return file.refusal || file.deferred ? { kind: file.refusal ? 'refused' : 'deferred', rows: 'none', file } : [];
  };

  const keptFirst = knownVersions.toSorted((a, b) => Number(isKept(b.version)) - Number(isKept(a.version)));
  const changes = [...keptFirst.flatMap(changeOf), ...observed.files.flatMap(changeOfOther)];
  return { changes, warnings: changes.flatMap((change) => warningsOf(change, rotations, settings)) };
}

/** If the job no longer has the source, only the version's entries show that it was a lookup. */
function mirrorsFolder({ name, version }: KnownVersion, { job }: ReconcileSettings): boolean {
  const source = sourceOf(name);
  if (Object.hasOwn(job.sources, source)) return policyOf(job, source).mirrorsFolder;
  return version.partitions.split(' ').includes(lookupId(source));
}

function continued(known: KnownVersion, file: ObservedFile, { job }: ReconcileSettings): Continued {
  const [before, after] = [known.version, file.version!];
  const isSame = after.fingerprint === before.fingerprint || (!before.fingerprint && isVersion(before, after));
  const isInSamePlace = job.sources[file.file.source]!.readsPath
    ? after.key === before.key
    : sourceOf(after.key) === sourceOf(before.key) && pathIdentity(job, after) === pathIdentity(job, before);
  const isInSameOrder = !(job.sources[file.file.source]!.ordered && hasLostName(before));
  const hasSameRows =
    after.id === before.id ||
    (after.fingerprint === before.fingerprint && after.mapping === before.mapping && isInSamePlace && isInSameOrder);
  const version = {
    ...after,
    ...(isSame && { acceptedAt: before.acceptedAt }),
    ...(hasSameRows && {
      id: before.id,
      partitions: before.partitions,
      records: before.records,
      hasFiltered: before.hasFiltered,
      pathValues: before.pathValues,
    }),
  };
  const hasGrown = !isSame && lengthOfVersion(after) > lengthOfVersion(before);
  const kind = hasGrown ? 'appended' : hadName(known, file.name) ? 'unchanged' : 'moved';
  return { kind, rows: 'continue', known, file, version };
}

function warningsOf(change: Change, rotations: Rotations, settings: ReconcileSettings): Warning[] {
  if (change.rows === 'none' && change.file.deferred === 'still-changing') {
    const text = `${keyOf(change.file.file)} changed while it was being read, and waits for the next run.`;
    return [['that changed meanwhile', text]];
  }
  if (!('known' in change)) return [];
  const { key } = change.known.version;
  if (change.rows === 'merge' && !hadName(change.known, nameOf(change.into))) {
    const text = `${key} was taken to be renamed to its recent copy ${change.into}; its rows count once.`;
    return [['that were taken to be renamed', text]];
  }
  if (change.rows === 'continue') return equalContentWarnings(change, settings);
  if (change.kind === 'rotated' && change.rows === 'keep' && rotations.isInDoubt(change.known.name)) {
    const text = `${key} has other content, and was taken to be rotated, so its earlier rows stay. If it was corrected, retract them with shardlake forget.`;
    return [['that were taken to be rotated', text]];
  }
  if (change.rows === 'retract' && !change.file && mirrorsFolder(change.known, settings))
    return [['that have left a lookup', `${key} is gone, and has left its lookup.`]];
  return change.rows === 'replace' ? overwriteWarnings(change, settings) : [];
}

/** Where rows show their file's path, two files with equal bytes have different rows, so a wrong match loses some. */
function equalContentWarnings({ known, file, version }: Continued, settings: ReconcileSettings): Warning[] {
  const { source } = file.file;
  if (!settings.job.sources[source]!.storesPath || known.name === file.name) return [];
  const isSameFile = settings.localSources?.has(source) && isVersion(known.version, file.file);
  if (isSameFile || addsNumber(known.name, file.name)) return [];
  const text =
    `${known.version.key} was taken to be renamed to ${version.key}, only because that has the same bytes, so its rows now have the new name in $file. ` +
    'If they are two files, put the first back, and delete such a file only when the next is 12 hours old.';
  return [['that were taken to be renamed', text]];
}

/** What an overwrite did that a correction, which usually covers the same partitions, would not. */
function lossBy(
  before: Version,
  after: Version | undefined,
  { reducers, landing }: ReconcileSettings['job'],
): string | undefined {
  const covered = new Set(partitionsIn(after?.partitions ?? ''));
  const lost = partitionsIn(before.partitions)
    .filter((id) => !covered.has(id))
    .map(splitPartitionId)
    .flatMap(([reducer, value]) => (Object.hasOwn(reducers, reducer) ? value : []));
  const hasHashedBuckets = landing && Object.values(reducers).every(({ partitionKey }) => partitionKey === 'bucket');
  if (!hasHashedBuckets) return lost.length > 0 ? `took all its rows out of ${someOf([...new Set(lost)])}` : undefined;
  if (landing.isKeyed) return lost.length > 0 ? 'took out rows whose keys the new version does not have' : undefined;
  // Without a key, the bucket is a hash of the file's head, so a lost one means that the file starts differently.
  const records = after?.records ?? 0;
  return lost.length > 0 || records * 2 < before.records
    ? `took out its ${before.records} records, and put in ${records}`
    : undefined;
}

/** An overwrite that loses rows may be new data under an old name. */
function overwriteWarnings({ known: { version }, file }: Missing, { job }: ReconcileSettings): Warning[] {
  const loss = lossBy(version, file!.version, job);
  if (loss === undefined && !isKept(version)) return [];
  const effect = loss ?? 'took out the rows that were kept when it was deleted';
  const remedy = `shardlake restore brings them back within ${RESTORABLE_DAYS} days. If the name is used again for new data, set on-overwrite=keep.`;
  return [['that were overwritten', `Replacing ${version.key} ${effect}. ${remedy}`]];
}
