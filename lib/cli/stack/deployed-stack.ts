import { CloudFormationClient, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import { DescribeExecutionCommand, SFNClient, StartExecutionCommand } from '@aws-sdk/client-sfn';
import { SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import * as v from 'valibot';
import { OUTPUTS } from '../../constructs/output-names';
import { newExecutionName, runIdEnding, type StackRequest } from '../../constructs/runtime/protocol';
import { foldersOf, type JobPlaces, PlacedSources, ProjectSources } from '../../constructs/runtime/source-places';
import { TABLE_SOURCE } from '../../definitions/table/table';
import { didYouMean } from '../../did-you-mean';
import type { RunContext } from '../../engine/protocol/run-context';
import { type RunRecord, someOf } from '../../engine/protocol/run-record';
import { findJson } from '../../engine/protocol/scratch';
import { recordKeysSince } from '../../engine/state/run-records';
import { BadUsage, messageOf, RunStopped } from '../../errors';
import { AWS_CLIENT_OPTIONS } from '../../storage/aws-client-options';
import type { ObjectStore } from '../../storage/object-store';
import { S3Store } from '../../storage/s3-store';
import type { SqlEngine } from '../sql/engine';
import { openAthena, pauseAfter } from './athena';

/** Between Step Functions, which starts an execution, and the function that names its run. */
const CLOCK_SKEW_MS = 10 * 60 * 1000;

const NAMES_SHOWN = 20;

/** A deployment, found through its stack's outputs, with the credentials and region of the environment. */
export class DeployedStack {
  readonly lake: ObjectStore;
  /** Those of `jobs`, and then those of the project. */
  readonly jobs: readonly string[];
  readonly database: string;
  readonly projectJobs: readonly string[];
  private readonly projectSources: ProjectSources;

  private constructor(
    readonly name: string,
    private readonly outputs: ReadonlyMap<string, string>,
  ) {
    this.lake = new S3Store(this.output(OUTPUTS.lakeBucket));
    this.projectJobs = outputs.get(OUTPUTS.projectJobs)?.split(',') ?? [];
    this.projectSources = this.json(OUTPUTS.projectSources, ProjectSources);
    const ownJobs = this.projectJobs.length > 0 ? outputs.get(OUTPUTS.jobs) : this.output(OUTPUTS.jobs);
    this.jobs = [...new Set([...(ownJobs ? ownJobs.split(',') : []), ...this.projectJobs])];
    this.database = this.output(OUTPUTS.database);
  }

  static async find(name: string): Promise<DeployedStack> {
    const { Stacks } = await new CloudFormationClient(AWS_CLIENT_OPTIONS)
      .send(new DescribeStacksCommand({ StackName: name }))
      .catch((error: unknown): never => {
        throw new RunStopped(
          `Cannot look up the stack ${name}: ${messageOf(error)}. Check the name, AWS_PROFILE and AWS_REGION.`,
        );
      });
    return new DeployedStack(
      name,
      new Map(Stacks?.[0]?.Outputs?.map((output) => [output.OutputKey!, output.OutputValue!])),
    );
  }

  /** The job's sources that the stack's props speak of. */
  placed(job: string): PlacedSources {
    return this.placesOf(job).sources ?? {};
  }

  /** Where the stack reads these sources of the job. The outputs name all those of a project's job, so it gets them all. */
  sources(job: string, names: readonly string[]): RunContext['sources'] {
    this.checkJob(job);
    const deployed = { ...this.placesOf(job), inputBucket: this.output(OUTPUTS.inputBucket) };
    return foldersOf(
      deployed,
      [...names, ...(deployed.sourceNames ?? [])],
      (bucket, folder) => new S3Store(bucket, folder),
    );
  }

  /** Asks for a run, which a bucket does not in its first minutes. A stack of an earlier release cannot be asked. */
  async ring(job: string): Promise<void> {
    const QueueUrl = this.outputs.get(this.isInProject(job) ? OUTPUTS.projectQueue : OUTPUTS.queue(job));
    if (QueueUrl === undefined) return;
    await new SQSClient(AWS_CLIENT_OPTIONS).send(
      new SendMessageCommand({ QueueUrl, MessageBody: JSON.stringify({ job }) }),
    );
  }

  sql(): SqlEngine {
    return openAthena(this.database, this.output(OUTPUTS.workGroup));
  }

  /** Starts a run, which waits its turn, and returns its record when it has ended. */
  async run(
    job: string,
    request: StackRequest,
    onStarted: (executionArn: string) => void,
    signal?: AbortSignal,
  ): Promise<RunRecord> {
    this.checkJob(job);
    const client = new SFNClient(AWS_CLIENT_OPTIONS);
    // A name of our own makes a retried request start one execution, and leads to the run's id.
    // A job of its own may be on an earlier release, which refuses `job` and keeps only the start of a long name.
    const [name, input, machine] = this.isInProject(job)
      ? [newExecutionName(job), { job, ...request }, OUTPUTS.projectStateMachine]
      : [crypto.randomUUID(), request, OUTPUTS.stateMachine(job)];
    const stateMachineArn = this.output(machine);
    const { executionArn, startDate } = await client.send(
      new StartExecutionCommand({ stateMachineArn, name, input: JSON.stringify(input) }),
    );
    onStarted(executionArn!);
    for (let polls = 0; !signal?.aborted; polls++) {
      const { status, cause, error } = await client.send(new DescribeExecutionCommand({ executionArn }));
      if (status === 'RUNNING') {
        await pauseAfter(polls);
        continue;
      }
      const since = await recordKeysSince(this.lake, job, (startDate?.getTime() ?? 0) - CLOCK_SKEW_MS);
      const stored = since.find((key) => key.endsWith(`-${runIdEnding(name)}.json`));
      const record = stored === undefined ? undefined : await findJson<RunRecord>(this.lake, stored);
      if (record && (status === 'SUCCEEDED' || record.status === 'failed')) return record;
      throw new RunStopped(`${executionArn} ended as ${status}. ${cause ?? error ?? ''}`);
    }
    throw new RunStopped(`Stopped waiting. The run goes on: see shardlake status --stack ${this.name}.`);
  }

  checkJob(job: string): void {
    if (this.jobs.includes(job)) return;
    throw new BadUsage(
      `The stack ${this.name} has no job "${job}".${didYouMean(job, this.jobs)} It has ${this.jobs.length > NAMES_SHOWN ? someOf(this.jobs) : this.jobs.join(', ')}.`,
    );
  }

  private isInProject(job: string): boolean {
    return this.projectJobs.includes(job);
  }

  private placesOf(job: string): JobPlaces & { sourceNames?: readonly string[] | undefined } {
    if (!this.isInProject(job)) return { job, sources: this.json(OUTPUTS.sources(job), PlacedSources) };
    const { sourceNames, sources } = Object.hasOwn(this.projectSources, job) ? this.projectSources[job]! : {};
    return { job, sources, sourceNames: sourceNames ?? [TABLE_SOURCE], inProject: sourceNames ? 'job' : 'table' };
  }

  private json<T>(key: string, schema: v.GenericSchema<unknown, T>): T {
    return v.parse(schema, JSON.parse(this.outputs.get(key) ?? '{}'));
  }

  private output(key: string): string {
    const value = this.outputs.get(key);
    if (value === undefined)
      throw new RunStopped(`The stack ${this.name} has no output ${key}. Is it a shardlake stack, and fully deployed?`);
    return value;
  }
}
