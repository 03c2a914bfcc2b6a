import { setMaxListeners } from 'node:events';
import type { Definition } from './definition';
import type { Transition } from './run-state';

export type Status = 'RUNNING' | 'SUCCEEDED' | 'FAILED' | 'TIMED_OUT' | 'ABORTED';

export interface Machine {
  readonly id: string;
  readonly arn: string;
  readonly roleArn: string;
  readonly definition: Definition;
}

const MAX_PAYLOAD_BYTES = 256 * 1024;
const MAX_HISTORY_EVENTS = 25_000;

/** An error of Step Functions' own. `States.ALL` neither retries nor catches a final one. */
export class StatesError extends Error {
  readonly isCatchable: boolean;

  constructor(
    override readonly name: string,
    message: string,
  ) {
    super(message);
    this.isCatchable = !['States.DataLimitExceeded', 'States.Runtime', 'States.Stopped'].includes(name);
  }
}

/** One execution of a state machine, or one child of a Distributed Map, held to the service's limits. */
export class Execution {
  status: Status = 'RUNNING';
  stopDate?: number;
  output?: unknown;
  error?: string;
  cause?: string;
  historyEvents = 1;
  largestPayloadBytes = 0;
  /** The states that it has entered, in order. */
  readonly path: string[] = [];
  /** The state that it is in, with that state's input: where a redrive starts. */
  position: Transition;
  private stopper = new AbortController();

  constructor(
    readonly arn: string,
    readonly machine: Machine,
    readonly definition: Definition,
    readonly input: unknown,
    readonly startDate: number,
  ) {
    this.position = { next: definition.StartAt, data: input };
  }

  get name(): string {
    return this.arn.slice(this.arn.lastIndexOf(':') + 1);
  }

  /** Aborted when the execution ends, for whatever reason. */
  get signal(): AbortSignal {
    return this.stopper.signal;
  }

  /** What a definition reads as `$$`. */
  get context(): object {
    const StartTime = new Date(this.startDate).toISOString();
    return { Execution: { Id: this.arn, Name: this.name, Input: this.input, StartTime } };
  }

  /** Returns `payload`, if it is small enough. */
  carry<T>(payload: T): T {
    const bytes = Buffer.byteLength(JSON.stringify(payload) ?? '');
    this.largestPayloadBytes = Math.max(this.largestPayloadBytes, bytes);
    if (bytes <= MAX_PAYLOAD_BYTES) return payload;
    throw new StatesError('States.DataLimitExceeded', `A payload of ${bytes} bytes exceeds the limit.`);
  }

  addHistory(events: number): void {
    this.historyEvents += events;
    if (this.historyEvents > MAX_HISTORY_EVENTS) {
      throw new StatesError('States.Runtime', 'The execution reached the maximum number of history events (25000).');
    }
  }

  begin(): void {
    this.stopper = new AbortController();
    setMaxListeners(0, this.signal);
    Object.assign(this, { status: 'RUNNING', stopDate: undefined, error: undefined, cause: undefined });
  }

  end(status: Status, stopDate: number): void {
    Object.assign(this, { status, stopDate });
    this.stopper.abort(new StatesError('States.Stopped', 'The execution has ended.'));
  }
}
