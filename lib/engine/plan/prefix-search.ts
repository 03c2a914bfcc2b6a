import {
  mayStartWith,
  type PrefixCheckpoints,
  prefixCheckpointsOf,
  SLOW_RENAME_MS,
} from '../protocol/prefix-checkpoints';
import { placeOf } from '../protocol/rotation-names';
import type { RunContext } from '../protocol/run-context';
import type { ListedFile, UnchangedFile } from '../protocol/run-state';
import { policyOf } from '../source-policy';
import {
  hasRecords,
  inSource,
  isKept,
  keyOf,
  lengthOfVersion,
  nameOf,
  printOf,
  printsOf,
  sourceOf,
  type Version,
} from '../state/files';
import { pathIdentity } from '../state/path-identity';
import type { Comparison } from './compare';

/** A new file is compared with this many of the latest, and with its run's others if they are as few, to tell of overlaps. */
const FEW_FILES = 64;
/** With more checkpoints than this, it pays to leave out those that no file of the run is long enough for. */
const MANY_CHECKPOINTS = 1000;

/** What mappers must record, and which other files to compare, for reconcile to find a known version at the start of a file. */
export interface PrefixSearch {
  readonly checkpoints: PrefixCheckpoints | undefined;
  readonly unchanged: UnchangedFile[];
  /** Recent files that may start with a version which has left its name. */
  readonly probes: ListedFile[];
}

const fileOf = ({ key, size, etag }: Version): ListedFile => ({
  source: sourceOf(key),
  path: key.slice(key.indexOf('/') + 1),
  size,
  etag,
});

/** The recent files that are, or may start with, one of the `leaving` versions. Of equal ones, any will do. */
function suspects(
  job: RunContext['job'],
  leaving: readonly Version[],
  recent: readonly Version[],
): { equal: Version[]; longer: Version[] } {
  if (recent.length === 0 || leaving.length === 0) return { equal: [], longer: [] };
  const prints = new Set(leaving.map(printOf));
  const identities = new Set(leaving.map((version) => pathIdentity(job, version)));
  const distinct = [
    ...new Map(
      recent.map((version) => [inSource(version.key, printOf(version)) + pathIdentity(job, version), version]),
    ).values(),
  ];
  return {
    equal: distinct.filter((version) => printsOf(version).some((print) => prints.has(print))),
    longer: distinct.filter((version) => identities.has(pathIdentity(job, version))).filter(mayStartWith(leaving)),
  };
}

export function planPrefixSearch(
  { job, now }: RunContext,
  { leaving, staying, changed }: Comparison,
  toRead: readonly ListedFile[],
): PrefixSearch {
  const since = now().getTime() - SLOW_RENAME_MS;
  const isRecent = ({ acceptedAt }: Version): boolean => acceptedAt > since;
  const data = toRead.filter(({ source }) => policyOf(job, source).isKnownByContent);
  const left = leaving.filter(({ key }) => policyOf(job, sourceOf(key)).isKnownByContent);
  const { equal, longer } = suspects(
    job,
    left.filter((version) => hasRecords(version) && !isKept(version)),
    staying.filter(isRecent),
  );
  // Files under other path values, such as the previous snapshot, cannot overlap with these, so none is read to see.
  const identities = new Set(data.map((file) => pathIdentity(job, { key: keyOf(file) })));
  const latest = (data.length === 0 ? [] : staying.toSorted((a, b) => b.id - a.id).slice(0, FEW_FILES)).filter(
    (version) => identities.has(pathIdentity(job, version)),
  );
  // A rotation may have come only as far as copying one of these.
  const stems = new Set(
    [...changed].map((file) => placeOf(nameOf(keyOf(file)))).flatMap(({ stem, number }) => (number < 0 ? [] : stem)),
  );
  const near =
    stems.size === 0 ? latest : latest.concat(staying.filter(({ key }) => stems.has(placeOf(nameOf(key)).stem)));
  const isLatest = new Set(latest);
  const probes = longer.map(fileOf);
  const longest = [...data, ...probes].reduce(
    (most, { path, size }) => Math.max(most, nameOf(path) === path ? size : Number.POSITIVE_INFINITY),
    0,
  );
  const sought = [...left, ...near].filter(
    (version) => lengthOfVersion(version) < longest || left.length <= MANY_CHECKPOINTS,
  );
  const checkpoints = prefixCheckpointsOf(
    sought,
    data.length > 1 && data.length <= FEW_FILES ? data.map(({ size }) => size) : [],
  );
  return {
    checkpoints:
      longest > 0 && checkpoints.lengths.length + checkpoints.heads.length + checkpoints.sizes.length > 0
        ? checkpoints
        : undefined,
    unchanged: [...new Set([...equal, ...near])].map((version) => ({
      key: version.key,
      prints: printsOf(version),
      isRecent: isRecent(version),
      ...(isLatest.has(version) &&
        version.opening !== undefined && {
          latest: { file: fileOf(version), opening: version.opening, length: lengthOfVersion(version) },
        }),
    })),
    probes,
  };
}
