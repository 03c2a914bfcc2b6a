import { lengthOf } from '../../formats/fingerprint/digest';
import { headPrint, lengthOfVersion, type Version } from '../state/files';

export const PREFIX_CHECKPOINTS = 'marks.json.gz';

/** The versions that a file of this run may start with. A mapper records the digest of its file up to each one's length: a checkpoint. */
export interface PrefixCheckpoints {
  /** Their lengths, by their opening. */
  readonly lengths: [opening: string, lengths: number[]][];
  /** For those without a fingerprint: their size, and the checksum of their head. */
  readonly heads: [size: number, headChecksum: number][];
  /** Of the run's own files, whose openings are not known yet. They serve only to tell of overlaps. */
  readonly sizes: number[];
}

/** Gives the lengths that are worth a checkpoint in a file with a given opening, in order. */
export function lengthFinder({ lengths }: PrefixCheckpoints): (opening: string) => number[] {
  const byOpening = new Map(lengths);
  const letterCounts = [...new Set(lengths.map(([opening]) => opening.length))];
  return (opening: string): number[] => {
    const found = letterCounts.flatMap(
      (count) => (count <= opening.length && byOpening.get(opening.slice(0, count))) || [],
    );
    return [...new Set(found)].sort((a, b) => a - b);
  };
}

/** On S3 a rename is a copy and then a delete, and a run may come between them. Expiry takes at least a day. */
export const SLOW_RENAME_MS = 12 * 60 * 60 * 1000;

export function prefixCheckpointsOf(versions: readonly Version[], sizes: number[] = []): PrefixCheckpoints {
  const lengths = new Map<string, Set<number>>();
  const heads = new Map<string, [number, number]>();
  for (const { fingerprint, opening = '', size, headChecksum } of versions) {
    if (fingerprint === undefined) heads.set(headPrint(size, headChecksum), [size, headChecksum]);
    else lengths.set(opening, (lengths.get(opening) ?? new Set<number>()).add(lengthOf(fingerprint)));
  }
  return {
    lengths: [...lengths].map(([opening, ofOpening]) => [opening, [...ofOpening]]),
    heads: [...heads.values()].sort(([a], [b]) => a - b),
    sizes,
  };
}

/** Gives whether a version may start with one of `shorter`, as far as their openings tell. */
export function mayStartWith(shorter: readonly Version[]): (version: Version) => boolean {
  const lengthsIn = lengthFinder(prefixCheckpointsOf(shorter));
  return (version: Version): boolean =>
    version.opening !== undefined && lengthsIn(version.opening)[0]! < lengthOfVersion(version);
}
