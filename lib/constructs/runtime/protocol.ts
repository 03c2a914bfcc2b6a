import * as v from 'valibot';
import type { Phase, RunOptions, TaskRef } from '../../engine/protocol/run-context';
import type { RunRecord } from '../../engine/protocol/run-record';
import { type JobPlaces, PlacedSources } from './source-places';

// What the constructs and the handlers must agree on.

/** Lambda's maximum, for every function that writes to the lake. No call outlives its execution by more. */
export const LAMBDA_TIMEOUT_SECONDS = 900;

/** A run that has lasted this long is stuck, and its lease must come free. */
export const EXECUTION_TIMEOUT_SECONDS = 24 * 3600;

/** No job's name has an underscore, so a rule can tell the executions of `orders` from those of `orders-eu`. */
export const executionNamePrefix = (job: string): string => `${job}_`;

/** Random, since a name stays taken for 90 days. With the longest job name it has 77 of the 80 characters allowed. */
export const newExecutionName = (job: string): string => executionNamePrefix(job) + crypto.randomUUID();

/** The end of the id of an execution's run, by which people find the one from the other. */
export function runIdEnding(executionArn: string): string {
  const name = executionArn.slice(executionArn.lastIndexOf(':') + 1);
  return /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/.exec(name)?.[0] ?? name.replace(/[^\w-]/g, '_').slice(0, 36);
}

/** The memory of the function that reads the queue and starts executions. */
export const START_MEMORY_MIB = 512;

/** Where the workgroup puts query results in the lake. */
export const QUERY_RESULTS = 'athena-results/';

/** The environment variable that holds a `Deployment` as JSON. */
export const DEPLOYMENT_VARIABLE = 'SHARDLAKE';

/** What is known of a job without its code. */
export interface JobEntry extends JobPlaces {
  readonly sourceNames: readonly string[];
  /** Those given in the props. Every other setting has its default. */
  readonly settings: Readonly<Record<string, string>>;
  /** A hash of the job's code and of shardlake's. An edit of another job's module does not change it. */
  readonly code: string;
}

/** Stands in a project's bundles for `Deployment.tokens[index]`. No key, glob or setting has a NUL. */
export const tokenMark = (index: number): string => `\0${index}\0`;
export const TOKEN_MARK = /\0(\d+)\0/g;

/** What a set of functions is told. A project's jobs would not fit in the environment, so they are in its bundles. */
export const Deployment = v.object({
  /** These four describe a job of its own, so that the built-in jobs can share their bundles. A project has none. */
  job: v.optional(v.string()),
  sourceNames: v.optional(v.array(v.string())),
  sources: v.optional(PlacedSources),
  settings: v.optional(v.record(v.string(), v.string())),
  /** The values in a project's entries that are unknown at synthesis, such as the names of buckets. */
  tokens: v.optional(v.array(v.string())),
  inputBucket: v.string(),
  lakeBucket: v.string(),
  database: v.string(),
  /** Names the deployment in logs, metrics and events, since several can share a database. */
  workGroup: v.string(),
  queueUrl: v.string(),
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

/** Any message in the queue asks for a run of every job that the queue serves. These fields say more. */
export const Bell = v.object({
  /** Only of this job. */
  job: v.optional(v.string()),
  /** Only of these jobs. */
  jobs: v.optional(v.array(v.string())),
  /**
   * Only of the jobs that read this object. A project's rule sends S3's event as it is, with no input transformer,
   * since EventBridge does not escape a quote in a key.
   */
  detail: v.optional(v.object({ bucket: v.object({ name: v.string() }), object: v.object({ key: v.string() }) })),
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
  /** The first step takes it from the execution's input. */
  readonly job?: string;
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
  /** The reports to store, if the run has published. */
  readonly reports?: readonly { readonly name: string; readonly sql: string }[];
  /** Athena's query for each report, in the same order. */
  readonly queries?: readonly { readonly id: string }[];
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
  /** An execution that an earlier release started gives none. */
  readonly job?: string;
  readonly runId: string;
  readonly task: TaskRef;
  /** Given to a mapper after an earlier call on the same task crashed. */
  readonly error?: Caught;
}

/** A published run is announced on the default event bus. */
export const PUBLISHED_EVENT = { source: 'shardlake', detailType: 'Run Published' } as const;

export const METRIC_NAMESPACE = 'Shardlake';

/**
 * The workgroup tells apart the deployments in one account. Powertools always adds `service`. A project gives no job,
 * since each value of a dimension is billed as a metric.
 */
export const metricDimensions = (workGroup: string, job?: string): { service: string; job?: string } => ({
  service: workGroup,
  ...(job !== undefined && { job }),
});

export const METRIC_NAMES = [
  'RunsPublished',
  'FilesRefused',
  'RecordsAccepted',
  'RecordsRejected',
  'InputBytes',
] as const;
export type MetricName = (typeof METRIC_NAMES)[number];
