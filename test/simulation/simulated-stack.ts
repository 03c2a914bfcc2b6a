import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { TableInput } from '@aws-sdk/client-glue';
import { OUTPUTS } from '../../lib/constructs/output-names';
import type { RunRecord } from '../../lib/engine/protocol/run-record';
import { layoutOf } from '../../lib/engine/state/layout';
import { Athena } from './athena';
import { Clock } from './clock';
import { cloudFormation } from './cloudformation';
import { Endpoint } from './endpoint';
import { EventBus } from './event-bus';
import type { Execution } from './execution';
import { Glue } from './glue';
import { Iam } from './iam';
import { Lambda } from './lambda';
import { Queues } from './queues';
import { USER } from './requests';
import { SandboxPool } from './sandbox-pool';
import { StepFunctions } from './step-functions';
import { type Assembly, Template } from './template';

interface Notified {
  readonly NotificationConfiguration?: { readonly EventBridgeConfiguration?: object };
}

/**
 * A synthesized stack, running on loopback. Time stands still until `settle`, `advance` or `during` moves it,
 * so uploads that are made in between are one burst.
 */
export class SimulatedStack {
  readonly clock = new Clock();
  readonly glue = new Glue();
  readonly iam = new Iam();
  readonly endpoint: Endpoint;
  readonly athena: Athena;
  readonly lambda: Lambda;
  readonly queues: Queues;
  readonly bus: EventBus;
  readonly stepFunctions: StepFunctions;
  template!: Template;
  outputs!: Readonly<Record<string, string>>;

  private constructor(readonly sandboxes: SandboxPool) {
    const { clock } = this;
    const { endpoint } = sandboxes;
    this.endpoint = endpoint;
    this.athena = new Athena(endpoint, this.glue);
    this.lambda = new Lambda(sandboxes, clock);
    this.queues = new Queues(endpoint, clock, this.lambda);
    this.bus = new EventBus(endpoint, clock, this.queues);
    this.stepFunctions = new StepFunctions({ endpoint, clock, lambda: this.lambda, athena: this.athena }, this.bus);
    endpoint.serve('glue', this.glue.api);
    endpoint.serve('athena', this.athena.api);
    endpoint.serve('sqs', this.queues.api);
    endpoint.serve('events', this.bus.api);
    endpoint.serve('states', this.stepFunctions.api);
    endpoint.serve(
      'cloudformation',
      cloudFormation(() => this.template),
    );
  }

  /**
   * A stack that was deployed a while ago, and has nothing to do. Given a `predecessor`, it ends that one and
   * takes over its server and its warm functions, which saves most of a short test's time.
   */
  static async start(assembly: Assembly, predecessor?: SimulatedStack): Promise<SimulatedStack> {
    await predecessor?.stop();
    const stack = new SimulatedStack(predecessor?.sandboxes ?? new SandboxPool(await Endpoint.start()));
    stack.endpoint.reset();
    stack.sandboxes.logs.length = 0;
    try {
      stack.apply(assembly);
      return stack;
    } catch (error) {
      if (!predecessor) await stack.close();
      throw error;
    }
  }

  /** Updates the stack in place, at once, and announces it as CloudFormation does. */
  deploy(assembly: Assembly): void {
    this.apply(assembly);
    const { stackId } = this.template;
    this.bus.raise({
      source: 'aws.cloudformation',
      'detail-type': 'CloudFormation Stack Status Change',
      resources: [stackId],
      detail: { 'stack-id': stackId, 'status-details': { status: 'UPDATE_COMPLETE' } },
    });
  }

  get inputBucket(): string {
    return this.outputs[OUTPUTS.inputBucket]!;
  }

  get lakeBucket(): string {
    return this.outputs[OUTPUTS.lakeBucket]!;
  }

  get database(): string {
    return this.outputs[OUTPUTS.database]!;
  }

  /** `key` is `<job>/<source>/<path>`. */
  upload(key: string, body: Buffer | string): void {
    this.endpoint.s3.put(this.inputBucket, key, body);
  }

  /** `folder` has a subfolder for each source. */
  uploadFolder(job: string, folder: string): void {
    for (const entry of readdirSync(folder, { recursive: true, withFileTypes: true })) {
      const path = join(entry.parentPath, entry.name);
      if (entry.isFile()) this.upload(`${job}/${relative(folder, path)}`, readFileSync(path));
    }
  }

  remove(key: string): void {
    this.endpoint.s3.delete(this.inputBucket, key);
  }

  /** Starts an execution by hand, as the console or the command line would. */
  startRun(job: string, input: unknown = {}): Execution {
    const own = this.outputs[OUTPUTS.stateMachine(job)];
    if (own) return this.stepFunctions.start(own, input);
    return this.stepFunctions.start(this.outputs[OUTPUTS.projectStateMachine]!, { job, ...(input as object) });
  }

  /** Lets time pass until every queue is empty, and every execution has ended or waits for a held call. */
  async settle(): Promise<void> {
    await this.clock.settle();
    this.checkSound();
  }

  async advance(seconds: number): Promise<void> {
    await this.clock.advance(seconds);
    this.checkSound();
  }

  /** Keeps the stack going while another process uses it. Time waits while that process is uploading. */
  async during<T>(work: Promise<T>): Promise<T> {
    const { requests } = this.endpoint;
    const done = Promise.allSettled([work]);
    for (let seen = requests.length; !(await Promise.race([done, sleep(250)])); seen = requests.length) {
      const isUploading = requests
        .slice(seen)
        .some(({ caller, input }) => caller === USER && input.Bucket !== this.lakeBucket && input.Key);
      if (!isUploading) await this.settle();
    }
    return work;
  }

  /** SQL over what the catalog names. A bigint comes back as a number, and a timestamp as a Date. */
  async query(sql: string): Promise<Record<string, unknown>[]> {
    const rows = (await this.athena.select(sql, this.database)).getRowObjectsJS();
    const plain = ([name, value]: [string, unknown]) => [name, typeof value === 'bigint' ? Number(value) : value];
    return rows.map((row) => Object.fromEntries(Object.entries(row).map(plain)));
  }

  /** The job's run records in the lake, oldest first. */
  records(job: string): RunRecord[] {
    const objects = this.endpoint.s3.list(this.lakeBucket, layoutOf(job).runs);
    return objects.map(({ body }) => JSON.parse(body.toString()));
  }

  /** The requests so far that the synthesized roles would not have allowed. */
  denials(): Promise<string[]> {
    return this.iam.denials(this.endpoint.requests);
  }

  async close(): Promise<void> {
    await this.stop();
    await this.sandboxes.close();
    await this.endpoint.close();
  }

  private async stop(): Promise<void> {
    this.stepFunctions.close();
    await this.clock.idle();
  }

  private checkSound(): void {
    if (this.endpoint.problems.length > 0) throw this.endpoint.problems[0];
  }

  private apply(assembly: Assembly): void {
    const template = new Template(assembly, this.endpoint.url);
    Object.assign(this, { template, outputs: template.outputs });
    const { s3 } = this.endpoint;
    const adopted = template.all<Notified & { BucketName: string }>('Custom::S3BucketNotifications');
    const buckets = [
      ...template.all<Notified>('S3::Bucket'),
      ...adopted.map(({ properties }) => ({ name: properties.BucketName, properties })),
    ];
    for (const { name } of buckets) s3.store.createBucket(name);
    const watched = buckets.filter(({ properties }) => properties.NotificationConfiguration?.EventBridgeConfiguration);
    s3.onChange = (detailType, name, key) => {
      const event = { source: 'aws.s3', 'detail-type': detailType, detail: { bucket: { name }, object: { key } } };
      if (watched.some((bucket) => bucket.name === name)) this.bus.raise(event);
    };
    for (const { properties } of template.all<{ DatabaseName: string; TableInput: TableInput }>('Glue::Table')) {
      this.glue.define(properties.DatabaseName, properties.TableInput);
    }
    for (const service of [this.iam, this.athena, this.lambda, this.queues, this.bus, this.stepFunctions]) {
      service.deploy(template);
    }
  }
}
