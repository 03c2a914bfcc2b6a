import type { LeadStep } from '../runtime/protocol';
import { LAMBDA_RETRIES, THROTTLED } from './retries';

/** A state of the Amazon States Language, without its transition. */
export type State = Readonly<Record<string, unknown>>;

/** What the definition refers to. */
export interface Wiring {
  readonly partition: string;
  readonly smallArn: string;
  readonly leadArn: string;
  readonly mapArn: string;
  readonly reduceArn: string;
  readonly lakeBucket: string;
  readonly database: string;
  readonly workGroup: string;
  readonly concurrency: number;
}

export const integration = ({ partition }: Wiring, action: string): string => `arn:${partition}:states:::${action}`;

/** Keeps the state, with the error beside it. */
export const onError = (next: string, errors: readonly string[] = ['States.ALL']): State => ({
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
export const leadStep = (wiring: Wiring, step: LeadStep): State => ({
  ...invoke(wiring, { FunctionName: wiring.leadArn, Payload: { step, 'run.$': '$' } }),
  OutputPath: '$.Payload',
});

/** What an execution starts from. */
export const BEGUN: State = {
  'executionArn.$': '$$.Execution.Id',
  'startedAt.$': '$$.Execution.StartTime',
  'request.$': '$$.Execution.Input',
};

/** Only a call that never began is tried again. Any other failure has the steps taken one by one. */
export const smallRun = (wiring: Wiring, fallback: string): State => ({
  ...invoke(wiring, { FunctionName: wiring.smallArn, Payload: BEGUN }),
  Retry: [THROTTLED],
  OutputPath: '$.Payload',
  Catch: [{ ErrorEquals: ['States.ALL'], Next: fallback }],
});

/** A task leaves its results in the lake. */
export const task = (wiring: Wiring, functionArn: string): State => ({
  ...invoke(wiring, { FunctionName: functionArn, 'Payload.$': '$' }),
  ResultPath: null,
});

/** Ends in the error that `$.error` holds. */
export const FAIL: State = { Type: 'Fail', ErrorPath: '$.error.Error', CausePath: '$.error.Cause' };
