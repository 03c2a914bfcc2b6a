import { randomUUID } from 'node:crypto';
import { checkModelled } from './definition';
import type { EventBus } from './event-bus';
import { Execution, type Machine, type Status } from './execution';
import { Interpreter, type Services } from './interpreter';
import { type Api, AwsError, NotModelled, onlyFields } from './requests';
import type { Template } from './template';

const EXECUTION_NAME = /^[^\s<>{}[\]?*"#%\\^|~`$&,;:/]{1,80}$/;

/** The template's state machines, and their executions. */
export class StepFunctions {
  /** In the order they started, without the Maps' children. */
  readonly executions: Execution[] = [];
  readonly children: Execution[] = [];
  private machines: Machine[] = [];
  private readonly services: Services;

  constructor(
    services: Omit<Services, 'runChild'>,
    private readonly bus: EventBus,
  ) {
    this.services = { ...services, runChild: (child, signal) => this.runChild(child, signal) };
  }

  /** Executions that have started keep the old definition. */
  deploy(template: Template): void {
    type Properties = { DefinitionString: string; RoleArn: string };
    this.machines = template.all<Properties>('StepFunctions::StateMachine').map(({ id, arn, properties }) => {
      onlyFields(id, properties, 'DefinitionString RoleArn');
      const definition = JSON.parse(properties.DefinitionString);
      checkModelled(definition);
      return { id, arn, roleArn: properties.RoleArn, definition };
    });
  }

  start(machineArn: string, input: unknown = {}, name: string = randomUUID()): Execution {
    const machine = this.machines.find(({ arn }) => arn === machineArn);
    if (!machine) throw new AwsError('StateMachineDoesNotExist', `State Machine Does Not Exist: '${machineArn}'`);
    if (!EXECUTION_NAME.test(name)) throw new AwsError('InvalidName', `Invalid Name: '${name}'`);
    const arn = `${machineArn.replace(':stateMachine:', ':execution:')}:${name}`;
    if (this.executions.some((other) => other.arn === arn)) throw new AwsError('ExecutionAlreadyExists', arn);
    const execution = new Execution(arn, machine, machine.definition, input, this.services.clock.now);
    this.executions.push(execution);
    void this.drive(execution);
    return execution;
  }

  /** Functions that it has called run on. */
  abort(execution: Execution): void {
    this.end(execution, 'ABORTED');
  }

  /** Starts again at the state that did not succeed. A Map repeats all its children, where AWS spares the successful. */
  redrive(execution: Execution): void {
    if (['RUNNING', 'SUCCEEDED'].includes(execution.status))
      throw new AwsError('ExecutionNotRedrivable', execution.arn);
    void this.drive(execution);
  }

  close(): void {
    for (const execution of this.executions) execution.end(execution.status, this.services.clock.now);
  }

  readonly api: Api = {
    StartExecution: (request: { stateMachineArn: string; input?: string; name?: string }) => {
      onlyFields('StartExecution', request, 'stateMachineArn input name');
      const { arn, startDate } = this.start(request.stateMachineArn, JSON.parse(request.input ?? '{}'), request.name);
      return { executionArn: arn, startDate: startDate / 1000 };
    },

    DescribeExecution: ({ executionArn }: { executionArn: string }) => {
      const execution = this.executions.find(({ arn }) => arn === executionArn);
      if (!execution) throw new AwsError('ExecutionDoesNotExist', `Execution Does Not Exist: '${executionArn}'`);
      const { input, output, error, cause } = execution;
      return { ...summaryOf(execution), input: JSON.stringify(input), output: JSON.stringify(output), error, cause };
    },

    ListExecutions: (request: {
      stateMachineArn: string;
      statusFilter?: Status;
      maxResults?: number;
      nextToken?: string;
    }) => {
      onlyFields('ListExecutions', request, 'stateMachineArn statusFilter maxResults nextToken');
      const { stateMachineArn, statusFilter, maxResults, nextToken = '0' } = request;
      const newestFirst = this.executions
        .filter(({ machine, status }) => machine.arn === stateMachineArn && status === (statusFilter ?? status))
        .reverse();
      const end = Number(nextToken) + (maxResults || 100);
      const executions = newestFirst.slice(Number(nextToken), end).map(summaryOf);
      return { executions, nextToken: end < newestFirst.length ? String(end) : undefined };
    },
  };

  private async runChild(child: Execution, signal: AbortSignal): Promise<void> {
    const abort = (): void => this.abort(child);
    this.children.push(child);
    signal.addEventListener('abort', abort);
    await this.drive(child);
    signal.removeEventListener('abort', abort);
  }

  private async drive(execution: Execution): Promise<void> {
    const { clock, endpoint } = this.services;
    execution.begin();
    const { signal, definition } = execution;
    if (definition.TimeoutSeconds) {
      const cancel = clock.inBackground(definition.TimeoutSeconds, () => this.end(execution, 'TIMED_OUT'));
      signal.addEventListener('abort', cancel);
    }
    try {
      const output = await new Interpreter(this.services, execution).run();
      if (!signal.aborted) this.end(Object.assign(execution, { output }), 'SUCCEEDED');
    } catch (error) {
      if (error instanceof NotModelled) endpoint.problems.push(error);
      const { name, message } = error as Error;
      if (!signal.aborted) this.end(Object.assign(execution, { error: name, cause: message }), 'FAILED');
    }
  }

  private end(execution: Execution, status: Status): void {
    if (execution.status !== 'RUNNING') return;
    execution.end(status, this.services.clock.now);
    this.bus.raise({
      source: 'aws.states',
      'detail-type': 'Step Functions Execution Status Change',
      resources: [execution.arn],
      detail: summaryOf(execution),
    });
  }
}

const summaryOf = ({ arn, machine, name, status, startDate, stopDate }: Execution): Record<string, unknown> => ({
  executionArn: arn,
  stateMachineArn: machine.arn,
  name,
  status,
  startDate: startDate / 1000,
  stopDate: stopDate && stopDate / 1000,
});
