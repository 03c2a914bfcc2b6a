import type { Dialect } from '../../formats/format';
import type { ByteRange } from '../../storage/object-store';
import type { Manifest } from '../state/manifest';
import type { PartitionId } from '../state/tables';
import type { RunConfig } from './config-hashes';
import type { ReducePlan } from './reduce-tasks';
import type { RunOptions } from './run-context';
import type { RunRecord } from './run-record';

/** A file as the run's first listing saw it. */
export interface ListedFile {
  readonly source: string;
  /** Below the source. */
  readonly path: string;
  readonly size: number;
  readonly etag: string;
  readonly archived?: boolean | undefined;
}

/** A file that this run reads. */
export interface PlannedFile extends ListedFile {
  readonly id: number;
  /** This run has already retried it, cut in another way. */
  readonly isSecondTry?: true;
  /** It is being appended to, so its ETag pins nothing, and `size` ends its last whole line. */
  readonly isGrowing?: true;
  /** It has been accepted already, and is read only to see which versions it starts with. */
  readonly isProbe?: true;
  /** The lengths of the new files that a probe may start with, in order. Such a probe serves only to tell of overlaps. */
  readonly seeks?: readonly number[];
}

/** What the planner learnt from the head of a file that it cut. */
export interface Cut {
  readonly range: ByteRange;
  readonly dialect: Dialect;
  readonly headChecksum: number;
  readonly opening: string;
}

/** One file's part of a shard: all of it, or a range. */
export interface Piece extends PlannedFile {
  readonly cut?: Cut;
}

export type Shard = readonly Piece[];

/** An unchanged file that may be a copy of a missing version, or that a new file may be a copy of. */
export interface UnchangedFile {
  readonly key: string;
  readonly prints: readonly string[];
  /** It was accepted within the time that a rename may take. Others are here only to tell of copies. */
  readonly isRecent: boolean;
  /** If it is among the latest: enough to tell whether it may start with a new file, and to probe it. */
  readonly latest?: { readonly file: ListedFile; readonly opening: string; readonly length: number };
}

/** How the listing differs from the ledger, apart from the files that are read. */
export interface Changes {
  /** Files whose size and ETag show which version they are: the one that was listed or kept under the name `from`. */
  readonly carried: { readonly file: ListedFile; readonly from: string; readonly id: number }[];
  /** Empty files whose names have had rows, and the names of the other empty ones. */
  readonly emptied: ListedFile[];
  readonly empty: string[];
  /** The names that are no longer listed. */
  readonly vanished: string[];
  /** The names of files that should be read again, and are archived or out of this run's view. */
  readonly stranded: string[];
  /** Whether the backlog leaves files for a later run, and those of them whose names held another version. */
  readonly isAnyDeferred: boolean;
  readonly deferred: ListedFile[];
  /** The unchanged files that reconcile needs. */
  readonly bystanders: UnchangedFile[];
  /** By `<source>/<origin>`: how many files with records came from another folder, and are unchanged in this one. */
  readonly unchangedFrom: Record<string, number>;
}

/** What the input has of a source's snapshots. */
export interface SnapshotInput {
  /** All its data files, apart from empty ones. */
  readonly files: readonly ListedFile[];
  /** Its ready markers, as keys of the ledger's map. */
  readonly markers: readonly string[];
  /** The keys of the files that the plan left out, because their snapshots are not expected to count. */
  readonly withheld: readonly string[];
}

/** What the plan step found. It has changed nothing: reconcile does, when it knows what the files hold. */
export interface Plan {
  readonly options: RunOptions;
  /** Like `hasMarks`, `bystanders` and `poisoned`, it has the name that it is stored under in scratch. */
  readonly terms: RunConfig;
  /** Of the manifest that the run started from. */
  readonly baseEtag?: string | undefined;
  /** Signs that manifest, to tell whether the run changed anything. Empty if it must commit even so. */
  readonly baseSignature: string;
  /** That manifest, with this run's settings. */
  readonly root: Manifest;
  /** The tables were made by other code or under other settings, so all their partitions are rewritten. */
  readonly areTablesStale: boolean;
  /** Those whose Parquet files are missing, and are written again. */
  readonly lostPartitions?: readonly PartitionId[];
  readonly changes: Changes;
  /** By source, for those that have snapshots. */
  readonly snapshots: Readonly<Record<string, SnapshotInput>>;
  /** The names of the files that have rows and are in the input, but no longer match their source's template. */
  readonly unmatched?: readonly string[];
  /** Whether the run has stored prefix checkpoints for its mappers. */
  readonly hasMarks: boolean;
}

/** What reconcile did to the partition index, for the shuffle to plan from. */
export interface IndexChanges {
  /** The partitions whose rows, or whose files' keys, have changed. */
  readonly touched: Set<PartitionId>;
  /** The partials that are new or have lost a file, and those that nothing needs any more. */
  readonly changed: string[];
  readonly dropped: string[];
}

interface Round {
  readonly code: string;
  /** As far as it is known. */
  readonly record: RunRecord;
}

export interface MapRound extends Round {
  readonly step: 'map';
  readonly shards: Shard[];
  readonly nextFileId: number;
  /** In the first round. */
  readonly plan?: Plan;
}

export interface ReduceRound extends Round {
  readonly step: 'reduce';
  /** The record as the map rounds left it, for the files to be reconciled again. */
  readonly mapped: RunRecord;
  /** The manifest to commit, but for what the reducers write. Absent if the run has nothing to do. */
  readonly draft?: Manifest | undefined;
  readonly baseEtag?: string | undefined;
  readonly baseRunId: string;
  readonly reduce: ReducePlan;
  /** The partials that the draft no longer names, or never did. */
  readonly dropped: string[];
  /** By id, the versions that earlier reduce rounds could not take, each with the cause. */
  readonly poisoned: Record<number, string>;
}

/** What the steps that run once hand to each other, through the lake. Each phase of a run has one. */
export type RunState = MapRound | ReduceRound;

export const stateName = (round: number): string => `state-${round}.json.gz`;
