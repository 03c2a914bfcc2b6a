import { withoutCodecSuffix } from '../../formats/codecs';
import { lengthOf } from '../../formats/fingerprint/digest';
import type { Manifest } from './manifest';
import type { PartitionSet } from './partition-set';

/* A name is a path below some folder. An address is the whole path, in parts, and so the same from every folder. */

/** No listed path starts with `..`, so one that does is free to mean what it does in a shell. */
export function addressOf(folder: readonly string[], name: string): string[] {
  const parts = name.split('/').slice(1);
  const ups = parts.findIndex((part) => part !== '..');
  return [...folder.slice(0, folder.length - ups), ...parts.slice(ups)];
}

/** The origin of the folder that has an origin's files today. */
export function originNow(root: Manifest, origin: string): string {
  const known = root.origins[origin];
  return known && 'movedTo' in known ? originNow(root, known.movedTo) : origin;
}

/* What a lake knows of its input files. A file's name is its key without a codec's suffix. */

/** One content of an input file, whose entries are in the partials. */
export interface Version {
  /** Marks its blocks in partials. */
  readonly id: number;
  /** Source and path, with the size and ETag that it was last listed with. Those two only spare a read. */
  readonly key: string;
  readonly size: number;
  readonly etag: string;
  /** Of its unpacked bytes. A version that format 1 accepted has neither, until it is read again. */
  readonly fingerprint?: string | undefined;
  readonly opening?: string | undefined;
  /** The CRC-32 of its head, as stored. */
  readonly headChecksum: number;
  /** Signs the job's version, the map-side settings and the rebuild that it was mapped under. */
  readonly mapping: string;
  /** Signs the address of the source folder, to tell apart two files of one name. */
  readonly origin: string;
  /** Those that its rows were made under, if its source has `pathKeys`. */
  readonly pathValues?: Readonly<Record<string, string | null>> | undefined;
  readonly acceptedAt: number;
  readonly partitions: PartitionSet;
  /** How many of its records were accepted. */
  readonly records: number;
  /** Set if a filter skipped some. They are data all the same, and in a table with a key they may remove rows. */
  readonly hasFiltered?: true | undefined;
}

export interface RefusedVersion {
  readonly key: string;
  readonly size: number;
  readonly etag: string;
  /** Signs what it was tried under. It is tried again when that changes. */
  readonly trial: string;
  readonly cause: string;
  /** Its content was never seen, so it is tried again without having to change. */
  readonly unreadable?: true;
}

/** A name in the input. */
export interface FileEntry {
  /** The version whose rows are in the tables. */
  readonly accepted?: Version | undefined;
  readonly refused?: RefusedVersion | undefined;
}

/** Why a version is no longer in the input. 'rotated' means that it fell off the end of a rotation. */
export type MissingReason = 'deleted' | 'rotated' | 'overwritten';

/** A version that is no longer in the input, and whose rows stay. */
export interface KeptVersion extends Version {
  /** Only a `deleted` one still has its name to itself, and so can be overwritten. */
  readonly why: MissingReason | 'restored';
}

export const isKept = (version: Version): version is KeptVersion => 'why' in version;

export function asLive(version: Version): Version {
  const { why: _, ...live } = version as Partial<KeptVersion> & Version;
  return live;
}

/** Whether it is kept for having been deleted, which mirrored deletes undo, rather than at the user's wish. */
export const wasDeleted = ({ why }: KeptVersion): boolean => why === 'deleted' || why === 'rotated';

/**
 * Whether another version may have had its name since. Versions of one name are ordered by id, so in an `ordered`
 * source such a version needs a new id when it comes back.
 */
export const hasLostName = (version: Version): boolean => isKept(version) && version.why !== 'deleted';

/** A version whose rows left through an overwrite, and can still be restored. */
export interface ReplacedVersion extends Version {
  readonly replacedAt: number;
}

export const RESTORABLE_DAYS = 7;

export const restorableUntil = (replacedAt: number): number => replacedAt + RESTORABLE_DAYS * 86_400_000;

/** Replaced versions are looked through when the oldest has been past restoring for an hour, and so seldom. */
export const expiryDueAt = (oldestReplaced: number): number => restorableUntil(oldestReplaced) + 3_600_000;

export const isVersion = (
  version: Pick<Version, 'size' | 'etag'> | undefined,
  file: Pick<Version, 'size' | 'etag'>,
): boolean => version?.etag === file.etag && version.size === file.size;

/** Unpacked, if that is known. */
export const lengthOfVersion = ({ fingerprint, size }: Version): number => (fingerprint ? lengthOf(fingerprint) : size);

/** What format 1 knew of a content. */
export const headPrint = (size: number, headChecksum: number): string => `${size}#${headChecksum}`;

/** What a version is recognised by. */
export const printOf = ({ fingerprint, size, headChecksum }: Version): string =>
  fingerprint ?? headPrint(size, headChecksum);

/** All that another version, of either format, may recognise it by. */
export const printsOf = ({ fingerprint, size, headChecksum }: Version): string[] => [
  ...(fingerprint === undefined ? [] : [fingerprint]),
  headPrint(size, headChecksum),
];

/** The key of one of several versions of a name, in a map. No name holds a NUL. */
export const versionKey = (name: string, number: number): string => `${name}\0${String(number).padStart(16, '0')}`;

/** What all the `versionKey`s of a name start with. */
export const versionsOf = (name: string): string => `${name}\0`;

/** The stored key, in the map `listed`, of a version that has lost its name and is not kept yet. No listed file has it. */
export const parkedKey = (name: string, why: MissingReason, id: number): string => versionKey(`${name}\0${why}`, id);

export const parkedReasonIn = (listedKey: string): MissingReason | undefined =>
  listedKey.split('\0')[1] as MissingReason | undefined;

export const nameIn = (mapKey: string): string => mapKey.split('\0')[0]!;

/** A version without any is only a header or blank lines, which say nothing of which file it is. */
export const hasRecords = ({ records, hasFiltered }: Version): boolean => records > 0 || hasFiltered === true;

export const keyOf = ({ source, path }: { readonly source: string; readonly path: string }): string =>
  `${source}/${path}`;

/** The same bytes make other rows in another source. */
export const inSource = (key: string, print: string): string => `${sourceOf(key)}/${print}`;

export const sourceOf = (key: string): string => key.slice(0, key.indexOf('/'));

/** `x` and `x.gz` are one file. */
export const nameOf = (keyOrPath: string): string => withoutCodecSuffix(keyOrPath);

export const pathOf = (key: string): string => nameOf(key.slice(key.indexOf('/') + 1));

export const byteOrder = (a: string, b: string): number => Buffer.compare(Buffer.from(a), Buffer.from(b));
