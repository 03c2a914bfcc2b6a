import { Stack } from 'aws-cdk-lib';
import type { Job } from '../../engine/job';
import { runsReports } from '../../engine/reports';
import { SCRATCH_FOLDER } from '../../engine/state/layout';
import type { JobFunctions, JobSite } from '../job-functions';
import { CRASHES, EXECUTION_TIMEOUT_SECONDS, type LeadStep, type Next } from '../runtime/protocol';
import { ATHENA_RETRIES, LAMBDA_RETRIES, THROTTLED } from './retries';

/** A state of the Amazon States Language, without its transition. */
type State = Readonly<Record<string, unknown>>;

/** What a state machine serves: a project's jobs, or a job of its own. */
export interface WorkflowSite extends Pick<JobSite, 'configuration' | 'storage' | 'queryLayer'> {
  readonly jobs: readonly { readonly job: Job }[];
  readonly isProject: boolean;
}

/** What the definition refers to. */
interface Wiring extends WorkflowSite {
  readonly functions: JobFunctions;
}

const integration = ({ functions }: Wiring, action: string): string =>
  `arn:${Stack.of(functions).partition}:states:::${action}`;

/** Keeps the state, with the error beside it. */
const onError = (next: string, errors: readonly string[] = ['States.ALL']): State => ({
  ErrorEquals: errors,
  ResultPath: '$.error',
  Next: next,
});

const invoke = (wiring: Wiring, parameters: State): State => ({
  Type: 'Task',
  Resource: integration(wiring, 'lambda:invoke'),
  Parameters: parameters,
  Retry: LAMBDA_RETRIES,
});

/** The step's answer is the new state. */
const leadStep = (wiring: Wiring, step: LeadStep): State => ({
  ...invoke(wiring, { FunctionName: wiring.functions.lead.functionArn, Payload: { step, 'run.$': '$' } }),
  OutputPath: '$.Payload',
});

/** What an execution starts from. */
const BEGUN: State = {
  'executionArn.$': '$$.Execution.Id',
  'startedAt.$': '$$.Execution.StartTime',
  'request.$': '$$.Execution.Input',
};

/** Only a call that never began is tried again. Any other failure has the steps taken one by one. */
const smallRun = (wiring: Wiring, fallback: string): State => ({
  ...invoke(wiring, { FunctionName: wiring.functions.small.functionArn, Payload: BEGUN }),
  Retry: [THROTTLED],
  OutputPath: '$.Payload',
  Catch: [{ ErrorEquals: ['States.ALL'], Next: fallback }],
});

/** A task leaves its results in the lake. */
const task = (wiring: Wiring, step: 'map' | 'reduce'): State => ({
  ...invoke(wiring, { FunctionName: wiring.functions[step].functionArn, 'Payload.$': '$' }),
  ResultPath: null,
});

/** Ends in the error that `$.error` holds. */
const FAIL: State = { Type: 'Fail', ErrorPath: '$.error.Error', CausePath: '$.error.Cause' };

const is = (variable: string, value: string): State => ({ Variable: variable, StringEquals: value });
const HAS_TASKS = { Variable: '$.phase.count', NumericGreaterThan: 0 };
const RECORD_FAILURE = { Catch: [onError('Record failure')] };

const STATE_OF: Record<Next, string> = {
  wait: 'Wait for the lease',
  acquire: 'Take the lease',
  plan: 'Plan',
  phase: 'Next phase',
  publish: 'Publish',
  outcome: 'What came of it',
  finish: 'Finish',
  end: 'Nothing left to do',
};

/**
 * A run, in the Amazon States Language. CDK's state classes are not used: what they make of a ResultWriter
 * depends on the app's feature flags, and they grant access to whole buckets.
 */
export function definitionOf(wiring: Wiring): State {
  const lead = (step: LeadStep): State => ({ ...leadStep(wiring, step), ...RECORD_FAILURE });
  const storesReports = wiring.jobs.some(({ job }) => runsReports(job));
  const input = wiring.isProject
    ? 'project. Input: {"job": "<name>"}, with'
    : `${wiring.jobs[0]!.job.name}. Input: {}, or`;
  return {
    Comment: `shardlake ${input} any of "rebuild", "forget", "restore", "recover" and "onMissing".`,
    TimeoutSeconds: EXECUTION_TIMEOUT_SECONDS,
    StartAt: 'Small run',
    States: {
      'Small run': { ...smallRun(wiring, 'Begin again'), Next: 'What is left' },
      'Begin again': { Type: 'Pass', Parameters: BEGUN, Next: 'Take the lease' },
      'Take the lease': { ...lead('acquire'), Next: 'What is left' },
      'What is left': {
        Type: 'Choice',
        Choices: Object.entries(STATE_OF).map(([next, state]) => ({ ...is('$.next', next), Next: state })),
      },
      'Wait for the lease': { Type: 'Wait', SecondsPath: '$.waitSeconds', Next: 'Take the lease' },
      'Nothing left to do': { Type: 'Succeed' },

      Plan: { ...lead('plan'), Next: 'Next phase' },
      'Next phase': {
        Type: 'Choice',
        Choices: [
          { And: [is('$.phase.step', 'map'), HAS_TASKS], Next: 'Map' },
          { ...is('$.phase.step', 'map'), Next: 'Shuffle' },
          { ...HAS_TASKS, Next: 'Reduce' },
        ],
        Default: 'Publish',
      },
      Map: { ...distributed(wiring, 'Map', mapperStates(wiring)), Next: 'Shuffle' },
      Shuffle: { ...lead('shuffle'), Next: 'Next phase' },
      Reduce: { ...distributed(wiring, 'Reduce', reducerStates(wiring)), Next: 'Publish' },
      Publish: { ...lead('publish'), Next: 'What came of it' },
      'What came of it': {
        Type: 'Choice',
        Choices: [
          { ...is('$.status', 'poisoned'), Next: 'Shuffle' },
          ...(storesReports ? [{ Variable: '$.reports', IsPresent: true, Next: 'Run reports' }] : []),
        ],
        Default: 'Finish',
      },

      // Still under the lease, so that all the reports see the same tables.
      ...(storesReports && {
        'Run reports': { ...reportQueries(wiring), Next: 'Keep reports' },
        'Keep reports': { ...lead('keepReports'), Next: 'Finish' },
      }),

      Finish: { ...lead('finish'), End: true },
      'Record failure': { ...leadStep(wiring, 'fail'), Next: 'Failed' },
      Failed: FAIL,
    },
  };
}

/** One child execution for each task of the phase, starting at the first of `states`. */
function distributed(wiring: Wiring, label: string, states: Record<string, State>): State {
  return {
    Type: 'Map',
    Label: label,
    MaxConcurrency: wiring.configuration.concurrency,
    ItemReader: {
      Resource: integration(wiring, 's3:getObject'),
      ReaderConfig: { InputType: 'JSON' },
      Parameters: { Bucket: wiring.storage.lake.bucketName, 'Key.$': '$.phase.itemsKey' },
    },
    ItemSelector: { 'job.$': '$.job', 'runId.$': '$.runId', 'task.$': '$$.Map.Item.Value' },
    ItemProcessor: {
      // An Express child would have five minutes for its task and all its waiting.
      ProcessorConfig: { Mode: 'DISTRIBUTED', ExecutionType: 'STANDARD' },
      StartAt: Object.keys(states)[0],
      States: states,
    },
    // Nothing reads these. Without a writer the children's outputs form one payload, which can overflow.
    ResultWriter: {
      Resource: integration(wiring, 's3:putObject'),
      Parameters: {
        Bucket: wiring.storage.lake.bucketName,
        'Prefix.$': `States.Format('${SCRATCH_FOLDER}{}/{}/results', $.job, $.runId)`,
      },
    },
    ResultPath: null,
    ...RECORD_FAILURE,
  };
}

const mapperStates = (wiring: Wiring): Record<string, State> => ({
  'Map a shard': {
    ...task(wiring, 'map'),
    Catch: [onError('Record the crash', CRASHES), onError('Note why mapping failed')],
    End: true,
  },
  'Record the crash': { ...task(wiring, 'map'), Catch: [onError('Note why mapping failed')], End: true },
  'Note why mapping failed': { ...leadStep(wiring, 'noteFailure'), Next: 'Mapping failed' },
  'Mapping failed': FAIL,
});

const reducerStates = (wiring: Wiring): Record<string, State> => ({
  'Reduce a share': { ...task(wiring, 'reduce'), Catch: [onError('Note why reducing failed')], End: true },
  'Note why reducing failed': { ...leadStep(wiring, 'noteFailure'), Next: 'Reducing failed' },
  'Reducing failed': FAIL,
});

/** Side by side, since Step Functions polls a query and may notice its end a minute late. */
const reportQueries = (wiring: Wiring): State => ({
  Type: 'Map',
  ItemsPath: '$.reports',
  ItemProcessor: {
    ProcessorConfig: { Mode: 'INLINE' },
    StartAt: 'Query',
    States: {
      Query: {
        Type: 'Task',
        Resource: integration(wiring, 'athena:startQueryExecution.sync'),
        Parameters: {
          'QueryString.$': '$.sql',
          QueryExecutionContext: { Database: wiring.queryLayer.databaseName },
          WorkGroup: wiring.queryLayer.workGroupName,
        },
        ResultSelector: { 'id.$': '$.QueryExecution.QueryExecutionId' },
        Retry: ATHENA_RETRIES,
        End: true,
      },
    },
  },
  ResultPath: '$.queries',
  ...RECORD_FAILURE,
});
