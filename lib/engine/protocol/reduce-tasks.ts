import type { Settings } from '../../setting';
import type { ColumnHistory } from '../state/column-history';
import type { PartialEntry } from '../state/manifest';
import type { WrittenPartial } from '../state/partials/partial-writer';
import type { Segment } from '../state/partials/read-blocks';
import { partitionSetOf } from '../state/partition-set';
import type { Ranges } from '../state/ranges';
import type { PartitionId } from '../state/tables';
import type { RunContext } from './run-context';
import { loadReceipts } from './scratch';

export const snapshotName = (round: number): string => `snapshot-${round}.json`;

/** What all of a round's reducers share. */
export interface Snapshot {
  readonly settings: Settings;
  /** The keys of the live files that the lanes and lookups have entries of, as far as a reducer needs them. */
  readonly keys: [id: number, key: string][];
  /** Where the files' keys are not paths from one folder. */
  readonly addresses: [id: number, address: string][];
  readonly columns?: ColumnHistory | undefined;
  readonly lookups: Record<string, Segment[]>;
  /** This run mapped the versions from this id on, so they can be refused. */
  readonly firstNewId: number;
  /** So can those that were staged in a waiting snapshot, since no reducer has seen them. */
  readonly staged?: Ranges;
  /** Names the folders of its Parquet files. Those of a round that was given up stand in the way of the next. */
  readonly folder: string;
}

export interface Lane {
  readonly partition: PartitionId;
  readonly index: number;
  readonly segments: Segment[];
  readonly files: Ranges;
  /** Its files are to be joined with those of the partition's other lanes. */
  readonly isPart: boolean;
}

/** Partials to be made one, each with the versions and partitions that still need it. */
export type PartialMerge = Omit<WrittenPartial, 'fileBytes'>[];

export interface ReduceTask {
  readonly code: string;
  readonly name: string;
  readonly round: number;
  readonly lanes: Lane[];
  readonly merge?: PartialMerge;
  readonly workBytes: number;
}

/** A version that brought a record which a reducer cannot take. */
export interface BlamedFile {
  readonly id: number;
  readonly cause: string;
  readonly isLookup: boolean;
}

export interface ReduceReceipt {
  readonly files: WrittenFile[];
  readonly tallies: Record<string, number>;
  readonly merged?: WrittenPartial | undefined;
  /** The versions that the reducer failed on. With any, the round is given up. */
  readonly poisons: BlamedFile[];
  /** The job's code wrote a row, if only in a lane that then failed; and it finished a lane with rows, if only in a trial. */
  readonly wroteRows: boolean;
  readonly finishedLane: boolean;
}

export interface WrittenFile {
  readonly table: string;
  readonly value: string;
  readonly folder: string;
  readonly name: string;
  readonly size: number;
  readonly rows: number;
  /** Where it is instead, if it is only a part of the file that `folder` is to have. */
  readonly scratchKey?: string | undefined;
}

export interface ReducePlan {
  /** The partitions to replace. One that no lane writes is dropped. */
  readonly partitions: PartitionId[];
  readonly tasks: ReduceTask[];
  readonly snapshot: Snapshot;
}

export const reduceReceipts = (context: RunContext, { tasks }: ReducePlan): Promise<ReduceReceipt[]> =>
  loadReceipts(
    context,
    tasks.map(({ name }) => name),
  );

export const entryOf = ({ size, files, fileBytes, partitions }: WrittenPartial): PartialEntry => ({
  size,
  files,
  fileBytes,
  partitions: partitionSetOf(Object.keys(partitions)),
});
