import type { Job } from '../job';
import type { MappedPiece } from '../protocol/map-tasks';
import type { ListedFile, UnchangedFile } from '../protocol/run-state';
import type { KeptVersion, MissingReason, RefusedVersion, Version } from '../state/files';

/* What `classify` takes and returns. A print is what a content is recognised by: see `printOf`. */

/** A version in the ledger whose name has vanished or changed, or a kept version whose name is in use again. */
export interface KnownVersion {
  readonly name: string;
  readonly version: Version | KeptVersion;
  /** It lost its name in an earlier run, for this reason, and has waited since for deferred files to be read. */
  readonly parkedAs?: MissingReason | undefined;
}

/** What a name in the input holds now, where that differs from the ledger. */
export interface ObservedFile {
  readonly name: string;
  readonly file: ListedFile;
  /** The print of its whole content, and that of each known version which it starts with. */
  readonly prints: readonly string[];
  /** If it is accepted. With none of `version`, `refusal` and `deferred`, it is empty. */
  readonly version?: Version | undefined;
  readonly refusal?: RefusedVersion | undefined;
  /** Why it does not replace what its name held. 'other-folder' is an empty file whose namesake came from another folder. */
  readonly deferred?: 'backlog' | 'still-changing' | 'other-folder';
  /** What its mappers found, if this run read it to its end. */
  readonly pieces?: readonly MappedPiece[];
}

export interface Observed {
  readonly files: readonly ObservedFile[];
  /** The few unchanged files that a known version may have been copied to, or that may have been copied. */
  readonly unchanged: readonly UnchangedFile[];
  /** Recent unchanged files that were read again, to see which known versions they start with. */
  readonly probed: readonly UnchangedFile[];
  /** The names of empty files that never had rows. */
  readonly emptyNames: ReadonlySet<string>;
  /** Some files are left for a later run. */
  readonly hasBacklog: boolean;
}

export interface ReconcileSettings {
  readonly job: Pick<Job, 'landing' | 'reducers' | 'sources'>;
  readonly nowMs: number;
  /** `on-overwrite=keep`. */
  readonly keepsOverwritten: boolean;
  readonly mirrorDeletes: boolean;
  /** The names given to `shardlake forget`. */
  readonly forget: ReadonlySet<string>;
  /** The sources in local folders, where an ETag identifies a file. On S3 it only hashes the content. */
  readonly localSources?: ReadonlySet<string>;
}

/** `file` takes over from a known version. If `version` has the known one's id, its blocks are reused and nothing is rewritten. */
export interface Continued {
  readonly kind: 'unchanged' | 'moved' | 'appended';
  readonly rows: 'continue';
  readonly known: KnownVersion;
  readonly file: ObservedFile;
  readonly version: Version;
}

/** A known version that is nowhere in the input. */
export interface Missing {
  readonly kind: MissingReason;
  /**
   * - keep: they stay, as a kept file.
   * - park: they stay, and a later run decides, because the version may be in a file that has not been read yet.
   * - replace: they leave, and can be restored.
   * - retract: they leave for good.
   */
  readonly rows: 'keep' | 'park' | 'replace' | 'retract';
  readonly known: KnownVersion;
  /** The file whose rows take the place of its own. */
  readonly file?: ObservedFile;
}

/** `kind` is what happened to a file, and `rows` is what that does to its rows. */
export type Change =
  | { readonly kind: 'new'; readonly rows: 'add'; readonly file: ObservedFile; readonly version: Version }
  | Continued
  // The file `into` has these rows already, so the known version's own copy leaves.
  | { readonly kind: 'moved'; readonly rows: 'merge'; readonly known: KnownVersion; readonly into: string }
  | Missing
  // The known version stays under the name of `file`, which cannot take over from it.
  | {
      readonly kind: 'refused' | 'deferred';
      readonly rows: 'stay';
      readonly known: KnownVersion;
      readonly file: ObservedFile;
    }
  | { readonly kind: 'refused' | 'deferred'; readonly rows: 'none'; readonly file: ObservedFile };

/** `kind` completes "The same goes for 12 more files", should there be too many to print. */
export type Warning = readonly [kind: string, text: string];

/** Whether `name` was this version's name until this run. */
export const hadName = (known: KnownVersion, name: string): boolean => !known.parkedAs && known.name === name;

export type FilesByName = ReadonlyMap<string, ObservedFile>;

/** What a known version's name holds now. */
export const fileAt = (files: FilesByName, { name, parkedAs }: KnownVersion): ObservedFile | undefined =>
  parkedAs ? undefined : files.get(name);
