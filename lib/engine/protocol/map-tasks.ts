import type { Digest } from '../../formats/fingerprint/digest';
import type { Tallies } from '../../formats/format';
import type { DateOrderCounts } from '../../schema/date-order';
import type { Settings } from '../../setting';
import type { WrittenPartial } from '../state/partials/partial-writer';
import type { PartitionSet } from '../state/partition-set';
import type { Phase, RunContext } from './run-context';
import type { RecordCounts } from './run-record';
import type { MapRound, Plan, Shard } from './run-state';
import { startPhase } from './scratch';
import { shardBytesOf } from './shards';

export interface MapTask {
  readonly code: string;
  readonly name: string;
  readonly settings: Settings;
  readonly hasMarks: boolean;
  readonly shard: Shard;
  readonly workBytes: number;
}

/** What one piece adds to the fingerprint of its file. */
export interface PieceContent {
  /** Where it ends, in unpacked bytes. */
  readonly end: number;
  readonly digest: Digest;
  /** Its digest up to each checkpoint that lies in it. */
  readonly prefixes?: [length: number, digest: Digest][] | undefined;
  /** The heads, among the run's checkpoints, that the file starts with. */
  readonly heads?: [size: number, headChecksum: number][] | undefined;
}

export interface FileWarning {
  readonly text: string;
  readonly once: boolean;
}

export interface MappedPiece {
  readonly kind: 'mapped';
  readonly records: RecordCounts;
  readonly partitions: PartitionSet;
  readonly dialect: string;
  readonly headChecksum: number;
  readonly opening: string;
  readonly content: PieceContent;
  readonly warnings?: readonly FileWarning[] | undefined;
  readonly tallies?: Tallies | undefined;
  /** By column, or by `where`: the first reject that names it. Only for a job with functions. */
  readonly columnRejects?:
    | Readonly<Record<string, { readonly byteOffset: number; readonly cause: string }>>
    | undefined;
  readonly dates?: DateOrderCounts | undefined;
  readonly firstReject?: { readonly byteOffset: number; readonly cause: string } | undefined;
}

export type Outcome =
  | MappedPiece
  | { readonly kind: 'probed'; readonly content: PieceContent }
  | {
      readonly kind: 'refused' | 'unreadable' | 'crashed';
      readonly cause: string;
      readonly content?: PieceContent | undefined;
    }
  | { readonly kind: 'changed' | 'uncuttable' };

/** One outcome for each piece of the shard. */
export interface MapReceipt {
  readonly outcomes: readonly Outcome[];
  readonly bytesRead: number;
  readonly partial?: WrittenPartial | undefined;
  /** The mapper died, so of several files it is not known which is to blame. */
  readonly died?: true;
}

export const mapTaskName = (round: number, index: number): string => `map-${round}-${index}`;

export function startMapPhase(
  context: RunContext,
  round: number,
  { code, shards }: MapRound,
  plan: Plan,
): Promise<Phase> {
  const tasks = shards.map(
    (shard, index): MapTask => ({
      code,
      name: mapTaskName(round, index),
      settings: plan.terms.settings,
      hasMarks: plan.hasMarks,
      shard,
      workBytes: shardBytesOf(shard),
    }),
  );
  return startPhase(context, 'map', round, tasks);
}
