import { addTo } from '../groups';
import { SLOW_RENAME_MS } from '../protocol/prefix-checkpoints';
import { addsNumber } from '../protocol/rotation-names';
import type { UnchangedFile } from '../protocol/run-state';
import { policyOf } from '../source-policy';
import { hasRecords, inSource, isKept, lengthOfVersion, printOf, sourceOf, type Version } from '../state/files';
import { pathIdentity } from '../state/path-identity';
import {
  type FilesByName,
  fileAt,
  hadName,
  type KnownVersion,
  type ObservedFile,
  type ReconcileSettings,
} from './model';

/** Where the content of a known version is now: in a file that equals it, or that starts with it. */
export type Match =
  /** `file` is accepted and takes over from it. A file continues at most one version. */
  | { readonly how: 'continued'; readonly file: ObservedFile }
  /** The file `key` has its rows too, but is unchanged or continues another version. */
  | { readonly how: 'contained'; readonly key: string }
  | { readonly how: 'refused'; readonly file: ObservedFile };

/** A print is looked for either in one source or in all. */
const scopesOf = (key: string, print: string): string[] => [inSource(key, print), print];

type Finder = (print: string, isFree: (file: ObservedFile) => boolean) => ObservedFile | undefined;

/** A content is looked for only under the path values that it had, so they are added to its prints. */
type Placed = (file: Pick<Version, 'key' | 'pathValues'>, print: string) => string;

/** Finds the first free file that has a print. It drops those that are not free, so many equal files take linear time. */
function finderOf(
  files: readonly ObservedFile[],
  wanted: ReadonlySet<string>,
  isWhole: boolean,
  placed: Placed,
): Finder {
  const byPrint = new Map<string, ObservedFile[]>();
  for (const file of files.toReversed()) {
    const whole = file.version?.fingerprint ?? file.prints[0];
    for (const print of file.prints)
      if (wanted.has(print) && (!isWhole || print === whole))
        for (const scoped of scopesOf(file.name, placed(file.version!, print))) addTo(byPrint, scoped, file);
  }
  return (print, isFree) => {
    const candidates = byPrint.get(print) ?? [];
    while (candidates.length > 0 && !isFree(candidates.at(-1)!)) candidates.pop();
    return candidates.at(-1);
  };
}

/** Applies five rules, the surest first, each to the versions that are still unmatched. The result is in the order of `versions`. */
export function matchByContent(
  versions: readonly KnownVersion[],
  files: FilesByName,
  unchanged: readonly UnchangedFile[],
  { job, nowMs }: ReconcileSettings,
): Map<KnownVersion, Match> {
  const matches = new Map<KnownVersion, Match>();
  const previous = new Map<ObservedFile, KnownVersion>();
  const unmatched = (some: readonly KnownVersion[]): KnownVersion[] => some.filter((known) => !matches.has(known));
  const pair = (known: KnownVersion, file: ObservedFile | undefined): void => {
    if (file === undefined) return;
    matches.set(known, { how: 'continued', file });
    previous.set(file, known);
  };
  const accepted = [...files.values()].filter(({ version }) => version);

  // 1. The plan recognised it by size and ETag, so an unread file carries its id.
  const byId = new Map(accepted.map((file) => [file.version!.id, file]));
  for (const known of versions) pair(known, byId.get(known.version.id));

  // 2. It is still under its name, the same or grown.
  for (const known of unmatched(versions)) {
    const [{ version }, file] = [known, fileAt(files, known)];
    if (!file?.version || !file.prints.includes(printOf(version))) continue;
    const other = previous.get(file);
    if (other === undefined) pair(known, file);
    // Two logs that a rotation brings to one name are different files, even with equal content.
    else if (!isRotation(other, file, files) && !(isKept(version) && version.why === 'rotated'))
      matches.set(known, { how: 'contained', key: file.version.key });
  }

  // The other rules look under other names. A version without records is left out, since any file may start with it.
  const isByContent = ({ name }: { name: string }): boolean => policyOf(job, sourceOf(name)).isKnownByContent;
  const movable = unmatched(versions).filter(
    (known) => !isKept(known.version) && hasRecords(known.version) && isByContent(known),
  );
  const targets = movable.length > 0 ? accepted.filter(isByContent) : [];
  const placed: Placed = (file, print) => print + pathIdentity(job, file);
  const wanted = new Set(targets.length > 0 ? movable.map(({ version }) => printOf(version)) : []);

  // 3. A file under another name equals it, or else starts with it.
  for (const isWhole of [true, false]) {
    const find = finderOf(targets, wanted, isWhole, placed);
    for (const known of unmatched(movable))
      pair(
        known,
        find(placed(known.version, printOf(known.version)), (file) => !previous.has(file)),
      );
  }

  // 4. It was copied and then deleted, with a run in between: a file has had these bytes for less than SLOW_RENAME_MS.
  const find = finderOf(targets, wanted, false, placed);
  const recent = new Map<string, string>();
  for (const { key, prints, isRecent } of unchanged)
    if (isRecent)
      for (const scoped of prints.flatMap((print) => scopesOf(key, placed({ key }, print)))) recent.set(scoped, key);
  for (const known of unmatched(movable)) {
    const { name, version } = known;
    // A source that the job no longer has may have been renamed to any other.
    const sought = placed(version, printOf(version));
    const print = Object.hasOwn(job.sources, sourceOf(name)) ? inSource(name, sought) : sought;
    const hasGainedIt = (file: ObservedFile): boolean => {
      const before = previous.get(file)!.version;
      return before.acceptedAt > nowMs - SLOW_RENAME_MS || lengthOfVersion(before) < lengthOfVersion(version);
    };
    const key = find(print, hasGainedIt)?.version?.key ?? recent.get(print);
    if (key !== undefined && !fileAt(files, known)?.deferred) matches.set(known, { how: 'contained', key });
  }

  // 5. It moved to a file that is refused.
  const refused = [...files.values()].filter((file) => file.refusal && isByContent(file));
  for (const [known, file] of movesToRefused(unmatched(movable), refused, files, placed))
    matches.set(known, { how: 'refused', file });

  return new Map(versions.flatMap((known) => (matches.has(known) ? [[known, matches.get(known)!] as const] : [])));
}

const isRotation = (known: KnownVersion, to: ObservedFile, files: FilesByName): boolean =>
  !known.parkedAs && !hadName(known, to.name) && (files.has(known.name) || addsNumber(known.name, to.name));

/** A refused file may not have been read far enough to have a print, so its ETag counts too. Each takes one version. */
function* movesToRefused(
  versions: readonly KnownVersion[],
  refused: readonly ObservedFile[],
  files: FilesByName,
  placed: Placed,
): Iterable<[KnownVersion, ObservedFile]> {
  const signsOf = ({ refusal, prints }: ObservedFile): string[] => (refusal ? [refusal.etag, ...prints] : []);
  const holds = (file: ObservedFile | undefined, version: Version): boolean =>
    file !== undefined && signsOf(file).some((sign) => sign === version.etag || sign === printOf(version));
  const bySign = new Map(
    refused.flatMap((file) => signsOf(file).map((sign) => [placed({ key: file.name }, sign), file] as const)),
  );
  const inPlace = new Set(versions.filter((known) => holds(fileAt(files, known), known.version)));
  const taken = new Set([...inPlace].map(({ name }) => name));
  for (const known of versions) {
    const file =
      bySign.get(placed(known.version, printOf(known.version))) ??
      bySign.get(placed(known.version, known.version.etag));
    if (file === undefined || taken.has(file.name) || inPlace.has(known)) continue;
    taken.add(file.name);
    yield [known, file];
  }
}
