import * as v from 'valibot';
import type { Phase, RunOptions, TaskRef } from '../../engine/protocol/run-context';
import type { RunRecord } from '../../engine/protocol/run-record';
import { PlacedSources } from './source-places';

// What the constructs and the handlers must agree on.

/** Lambda's maximum, for every function that writes to the lake. No call outlives its execution by more. */
export const LAMBDA_TIMEOUT_SECONDS = 900;

/** The memory of the function that reads the queue and starts executions. */
export const START_MEMORY_MIB = 512;

/** Where the workgroup puts query results in the lake. */
export const QUERY_RESULTS = 'athena-results/';

/** The environment variable that holds a `Deployment` as JSON. */
export const DEPLOYMENT_VARIABLE = 'SHARDLAKE';

export const Deployment = v.object({
  job: v.string(),
  inputBucket: v.string(),
  /** For a function that is built without the job. */
  sourceNames: v.optional(v.array(v.string())),
  sources: v.optional(PlacedSources),
  lakeBucket: v.string(),
  database: v.string(),
  /** Names the deployment in logs, metrics and events, since several can share a database. */
  workGroup: v.string(),
  queueUrl: v.string(),
  /** Those given in the props. Every other setting has its default. */
  settings: v.record(v.string(), v.string()),
  shardBytes: v.number(),
  memoryBytes: v.number(),
  /** Of all the job's functions, since each keeps to limits that another's memory sets. */
  memory: v.object({ mapMib: v.number(), reduceMib: v.number(), leadMib: v.number() }),
  concurrency: v.number(),
  mirrorDeletes: v.boolean(),
});
export type Deployment = v.InferOutput<typeof Deployment>;

/** The environment variable that holds the state machine's ARN. Only the function that starts it can have one. */
export const STATE_MACHINE_VARIABLE = 'SHARDLAKE_STATE_MACHINE';

/** Any message in a job's queue asks for a run. These fields say more. */
export const Bell = v.object({
  /** Only if this execution left the lease held. */
  ended: v.optional(v.string()),
  /** Only if something has changed since the last run. */
  check: v.optional(v.literal(true)),
  /** And ring again later, for uploads that came before the bucket's notifications were on. */
  deployed: v.optional(v.literal(true)),
});
export type Bell = v.InferOutput<typeof Bell>;

/** Twice the five minutes that S3's guide gives them. */
export const NOTIFICATIONS_ON_SECONDS = 600;

/** The options that an execution's input may give. A stack takes the others from its props. */
export type StackRequest = Pick<RunOptions, 'rebuild' | 'forget' | 'restore' | 'recover' | 'onMissing'>;

/** Where the state machine goes on after a step that may have taken the lease. */
export type Next = 'wait' | 'acquire' | 'plan' | 'phase' | 'publish' | 'outcome' | 'finish' | 'end';

/** The state of an execution, which each step of the lead function takes and returns with more filled in. */
export interface Run {
  readonly executionArn: string;
  readonly startedAt: string;
  /** The execution's input, until the plan is made. */
  readonly request?: unknown;
  readonly turn?: 'taken' | 'wait' | 'dropped';
  readonly waitSeconds?: number;
  readonly next?: Next;
  readonly runId?: string;
  /** A hash of the code and the props that it was planned under. */
  readonly deployedAs?: string;
  readonly phase?: Phase;
  /** 'poisoned' if a reducer met a record that it cannot take, so that the run goes back to the shuffle. */
  readonly status?: RunRecord['status'] | 'poisoned';
  readonly summary?: Pick<RunRecord, 'files' | 'records' | 'inputBytesRead'>;
  readonly queries?: readonly { readonly report: string; readonly id: string }[];
  readonly error?: Caught;
}

/** How Lambda reports a function that timed out, ran out of memory or died. */
export const CRASHES = ['Sandbox.Timedout', 'Runtime.OutOfMemory', 'Runtime.ExitError', 'Lambda.Unknown'];

/** What a Catch hands on. */
export interface Caught {
  readonly Error: string;
  readonly Cause?: string;
}

export type LeadStep = 'acquire' | 'plan' | 'shuffle' | 'publish' | 'keepReports' | 'finish' | 'noteFailure' | 'fail';

export interface LeadEvent {
  readonly step: LeadStep;
  readonly run: Run;
}

export interface TaskEvent {
  readonly runId: string;
  readonly task: TaskRef;
  /** Given to a mapper after an earlier call on the same task crashed. */
  readonly error?: Caught;
}

/** A published run is announced on the default event bus. */
export const PUBLISHED_EVENT = { source: 'shardlake', detailType: 'Run Published' } as const;

export const METRIC_NAMESPACE = 'Shardlake';

/** The workgroup tells apart the deployments in one account. Powertools always adds `service`. */
export const metricDimensions = (workGroup: string, job: string): { service: string; job: string } => ({
  service: workGroup,
  job,
});

export const METRIC_NAMES = [
  'RunsPublished',
  'FilesRefused',
  'RecordsAccepted',
  'RecordsRejected',
  'InputBytes',
] as const;
export type MetricName = (typeof METRIC_NAMES)[number];
