import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import pMap from 'p-map';
import type { Athena } from './athena';
import type { Clock } from './clock';
import { type Definition, integration, type Retrier, type State } from './definition';
import type { Endpoint } from './endpoint';
import { Execution, StatesError } from './execution';
import type { Lambda } from './lambda';
import { type Caller, onlyFields } from './requests';
import { fillIn, runState, type Transition } from './run-state';

export interface Services {
  readonly endpoint: Endpoint;
  readonly clock: Clock;
  readonly lambda: Lambda;
  readonly athena: Athena;
  /** Runs a Map's child to its end, and stops it if `signal` is aborted. */
  runChild(child: Execution, signal: AbortSignal): Promise<void>;
}

const DEFAULT_MAP_CONCURRENCY = 10_000;

const retries = ({ ErrorEquals }: Retrier, error: Error): boolean =>
  ErrorEquals.includes(error.name) ||
  ((error as StatesError).isCatchable !== false && ErrorEquals.some((name) => /^States\.(ALL|TaskFailed)$/.test(name)));

/** Walks one execution through its states. What takes time or calls a service is done here, the rest by the library. */
export class Interpreter {
  private readonly caller: Caller;
  private readonly signal: AbortSignal;

  constructor(
    private readonly services: Services,
    private readonly execution: Execution,
  ) {
    this.caller = { principal: execution.machine.roleArn, name: execution.machine.id };
    this.signal = execution.signal;
  }

  /** Returns the output, or throws the error that the execution fails with. */
  run(): Promise<unknown> {
    return this.walk(this.execution.definition, this.execution.position);
  }

  private async walk(definition: Definition, start: Transition): Promise<unknown> {
    const { execution } = this;
    let position = start;
    while (position.next !== undefined) {
      this.signal.throwIfAborted();
      if (definition === execution.definition) execution.position = position;
      execution.path.push(position.next);
      execution.addHistory(2);
      position = await this.step(definition.States[position.next]!, execution.carry(position.data));
    }
    return execution.carry(position.data);
  }

  private async step(state: State, input: unknown): Promise<Transition> {
    const { context } = this.execution;
    const working = (work: (input: never) => Promise<unknown>): Promise<Transition> =>
      runState(state, input, context, (given) => this.retrying(state, () => work(given)));
    switch (state.Type) {
      case 'Task':
        return working((parameters) => this.task(state.Resource!, this.execution.carry(parameters)));
      case 'Map':
        return working((given) => (state.ItemsPath ? this.inlineMap(state, given) : this.map(state, given)));
      case 'Parallel':
        return working((data) => Promise.all(state.Branches!.map((it) => this.walk(it, { next: it.StartAt, data }))));
      case 'Wait': {
        const template = state.SecondsPath ? { 'seconds.$': state.SecondsPath } : { seconds: state.Seconds };
        const { seconds } = await fillIn<{ seconds: number }>(template, input, context);
        if (!Number.isInteger(seconds) || seconds < 0)
          throw new StatesError('States.Runtime', `Cannot wait ${seconds}.`);
        await this.services.clock.sleep(seconds, this.signal);
        return { next: state.Next, data: input };
      }
      default:
        return runState(state, input, context);
    }
  }

  /** The library would wait in real time. */
  private async retrying(state: State, attempt: () => Promise<unknown>): Promise<unknown> {
    const used = new Map<Retrier, number>();
    for (;;) {
      try {
        this.execution.addHistory(3);
        return this.execution.carry(await this.unlessStopped(attempt()));
      } catch (error) {
        const retrier = state.Retry?.find((candidate) => retries(candidate, error as Error));
        const count = (retrier && used.get(retrier)) ?? 0;
        if (!retrier || count >= (retrier.MaxAttempts ?? 3)) throw error;
        used.set(retrier, count + 1);
        const { IntervalSeconds = 1, BackoffRate = 2, MaxDelaySeconds = Infinity, JitterStrategy } = retrier;
        const seconds = Math.min(IntervalSeconds * BackoffRate ** count, MaxDelaySeconds);
        // Jitter is given its mean, so that tests repeat.
        await this.services.clock.sleep(JitterStrategy === 'FULL' ? seconds / 2 : seconds, this.signal);
      }
    }
  }

  /** Stopping an execution does not stop a function that it has called. */
  private unlessStopped(work: Promise<unknown>): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const stop = (): void => reject(this.signal.reason);
      this.signal.addEventListener('abort', stop, { once: true });
      void work.then(resolve, reject).then(() => this.signal.removeEventListener('abort', stop));
    });
  }

  private async task(resource: string, parameters: Record<string, unknown>): Promise<unknown> {
    const { lambda, athena, clock, endpoint } = this.services;
    this.signal.throwIfAborted();
    if (resource === integration('lambda:invoke')) {
      onlyFields(resource, parameters, 'FunctionName Payload');
      const Payload = await lambda.invoke(parameters.FunctionName as string, parameters.Payload, this.caller);
      return { ExecutedVersion: '$LATEST', Payload, StatusCode: 200 };
    }
    for (const operation of ['StartQueryExecution', 'GetQueryExecution', 'StopQueryExecution']) {
      endpoint.record(this.caller, `athena:${operation}`, { WorkGroup: parameters.WorkGroup });
    }
    const QueryExecution = await clock.pausedFor(athena.execute(parameters, this.caller));
    if (QueryExecution.Status?.State === 'SUCCEEDED') return { QueryExecution };
    throw new StatesError('States.TaskFailed', JSON.stringify({ QueryExecution }));
  }

  private async inlineMap({ ItemsPath, ItemProcessor }: State, input: unknown): Promise<unknown> {
    const { items } = await fillIn<{ items: unknown[] }>({ 'items.$': ItemsPath }, input, this.execution.context);
    return Promise.all(items.map((data) => this.walk(ItemProcessor!, { next: ItemProcessor!.StartAt, data })));
  }

  /** A Distributed Map. It tolerates no failure: the first stops the other children. */
  private async map(state: State, input: unknown): Promise<unknown> {
    const { endpoint, clock } = this.services;
    const { machine, context } = this.execution;
    const from = await fillIn<{ Bucket: string; Key: string }>(state.ItemReader!.Parameters, input, context);
    endpoint.record(this.caller, 's3:GetObject', from);
    const items: unknown = JSON.parse(endpoint.s3.get(from.Bucket, from.Key)?.toString() ?? 'null');
    if (!Array.isArray(items)) throw new StatesError('States.ItemReaderFailed', `${from.Key} is no JSON array.`);

    const prefix = `${machine.arn.replace(':stateMachine:', ':execution:')}/${state.Label ?? randomUUID()}:`;
    endpoint.record(this.caller, 'states:StartExecution', { stateMachineArn: machine.arn });
    endpoint.record(this.caller, 'states:DescribeExecution', { executionArn: prefix + randomUUID() });
    endpoint.record(this.caller, 'states:StopExecution', { executionArn: prefix + randomUUID() });
    const failure = new AbortController();
    const signal = AbortSignal.any([this.signal, failure.signal]);
    setMaxListeners(0, signal);
    const outputs: unknown[] = [];
    const runItem = async (Value: unknown, Index: number): Promise<void> => {
      const itemContext = { ...context, Map: { Item: { Index, Value } } };
      const given = state.ItemSelector ? await fillIn(state.ItemSelector, input, itemContext) : Value;
      if (signal.aborted) return;
      const child = new Execution(prefix + randomUUID(), machine, state.ItemProcessor!, given, clock.now);
      await this.services.runChild(child, signal);
      if (child.status !== 'SUCCEEDED') failure.abort();
      outputs[Index] = child.output;
    };
    await pMap(items, runItem, { concurrency: state.MaxConcurrency || DEFAULT_MAP_CONCURRENCY });

    const result = state.ResultWriter ? await this.writeResults(state, input, outputs) : outputs;
    if (!failure.signal.aborted) return result;
    throw new StatesError(
      'States.ExceedToleratedFailureThreshold',
      'The specified tolerated failure threshold was exceeded',
    );
  }

  private async writeResults({ ResultWriter }: State, input: unknown, outputs: readonly unknown[]): Promise<object> {
    const { endpoint } = this.services;
    const { context } = this.execution;
    const { Bucket, Prefix } = await fillIn<{ Bucket: string; Prefix: string }>(
      ResultWriter!.Parameters,
      input,
      context,
    );
    const folder = `${Prefix}/${randomUUID()}/`;
    const files = { 'SUCCEEDED_0.json': outputs, 'manifest.json': { DestinationBucket: Bucket } };
    for (const [name, content] of Object.entries(files)) {
      // The rights that Step Functions' guide lists for a ResultWriter.
      for (const operation of ['PutObject', 'GetObject', 'ListParts', 'AbortMultipartUpload']) {
        endpoint.record(this.caller, `s3:${operation}`, { Bucket, Key: folder + name });
      }
      endpoint.s3.put(Bucket, folder + name, JSON.stringify(content));
    }
    return { ResultWriterDetails: { Bucket, Key: `${folder}manifest.json` } };
  }
}
