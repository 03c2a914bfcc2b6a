import { Duration, RemovalPolicy, Size, Stack } from 'aws-cdk-lib';
import { type IRole, PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import * as lambda from 'aws-cdk-lib/aws-lambda';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { acknowledge } from './acknowledge';
import { bundleHandlers, type HandlerName } from './bundles';
import type { ChosenJob, Configuration } from './configuration';
import { placedSources, sourceAreas } from './job-input';
import { pascalCase } from './output-names';
import { grantedLayout, type PipelineSite } from './pipeline-site';
import { inputAreas } from './project-access';
import type { QueryLayer } from './query-layer';
import {
  DEPLOYMENT_VARIABLE,
  type Deployment,
  LAMBDA_TIMEOUT_SECONDS,
  PUBLISHED_EVENT,
  QUERY_RESULTS,
  START_MEMORY_MIB,
} from './runtime/protocol';
import { entryBytes } from './runtime/sizes';
import type { Storage } from './storage';

/** It makes a few small calls, and SQS delivers its bells again if one of them hangs. */
const START_TIMEOUT = Duration.seconds(60);

/** Many times what a small run takes. One that hangs costs this wait before the state machine takes it over. */
const SMALL_TIMEOUT = Duration.minutes(5);

/** One job, and what it shares with the others. */
export interface JobSite extends ChosenJob {
  readonly configuration: Configuration;
  readonly storage: Storage;
  readonly queryLayer: QueryLayer;
}

/** A pipeline's five functions, each with a role of its own, and the log that they share. */
export class JobFunctions extends Construct {
  readonly logGroup: LogGroup;
  readonly start: lambda.Function;
  readonly small: lambda.Function;
  readonly lead: lambda.Function;
  readonly map: lambda.Function;
  readonly reduce: lambda.Function;
  readonly roles: IRole[] = [];

  constructor(scope: Construct, id: string, site: PipelineSite, queue: IQueue) {
    super(scope, id);
    const { label, configuration, queryLayer } = site;
    this.logGroup = new LogGroup(this, 'Logs', {
      retention: configuration.logRetention ?? RetentionDays.ONE_MONTH,
      removalPolicy: RemovalPolicy.DESTROY,
    });
    const jobs = site.jobs.map((job) => ({ ...job, placed: placedSources(job) }));
    const { code, deployment } = bundleHandlers(this, site.isProject ? jobs : jobs[0]!);
    const newFunction = (
      name: HandlerName,
      purpose: string,
      memoryMib: number,
      options?: lambda.FunctionOptions,
    ): lambda.Function =>
      new lambda.Function(this, pascalCase(name), {
        description: `shardlake ${label}: ${purpose}`,
        runtime: lambda.Runtime.NODEJS_24_X,
        architecture: lambda.Architecture.ARM_64,
        code: code[name],
        handler: 'index.handler',
        role: this.newRole(`${pascalCase(name)}Role`),
        logGroup: this.logGroup,
        environment: {
          [DEPLOYMENT_VARIABLE]: Stack.of(this).toJsonString({
            ...deployment,
            ...deploymentOf(site, queue, memoryMib),
          }),
        },
        timeout: Duration.seconds(LAMBDA_TIMEOUT_SECONDS),
        memorySize: memoryMib,
        ...options,
      });
    // The largest disk adds 2 to 4% to the price of a call, and is what bounds a spill.
    const disk = { ephemeralStorageSize: Size.gibibytes(10) };
    const { memory } = configuration;

    this.start = newFunction('start', 'starts a run when a bell rings', START_MEMORY_MIB, { timeout: START_TIMEOUT });
    this.small = newFunction('small', 'takes a small run whole', memory.reduceMib, { ...disk, timeout: SMALL_TIMEOUT });
    this.lead = newFunction('lead', 'plans, shuffles and publishes', memory.leadMib);
    this.map = newFunction('map', 'maps one shard', memory.mapMib, disk);
    this.reduce = newFunction('reduce', 'reduces partitions to Parquet', memory.reduceMib, disk);

    acknowledge(this, 'IAM5', 'L1');
    this.grantStorage(site);
    queue.grant(this.start, 'sqs:SendMessage');
    for (const leader of [this.small, this.lead]) {
      queryLayer.grantPartitions(leader, site.isProject ? 'all' : jobs[0]!.job);
      queue.grant(leader, 'sqs:SendMessage');
      leader.addToRolePolicy(
        new PolicyStatement({
          actions: ['events:PutEvents'],
          resources: [Stack.of(this).formatArn({ service: 'events', resource: 'event-bus', resourceName: 'default' })],
          conditions: { 'ForAllValues:StringEquals': { 'events:source': PUBLISHED_EVENT.source } },
        }),
      );
    }
  }

  /** Lambda's default role may write to every log in the account. */
  private newRole(id: string): Role {
    const role = new Role(this, id, { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
    this.logGroup.grantWrite(role);
    this.roles.push(role);
    return role;
  }

  private grantStorage(site: PipelineSite): void {
    const { storage, jobs } = site;
    const { lake } = storage;
    const { lease, state, pages, roots, runs, scratch, partials, data, reports } = grantedLayout(site);
    const areas = inputAreas(site, sourceAreas);
    const grantInput = (grantee: lambda.Function, use: 'read' | 'list' = 'read'): void => {
      for (const { bucket, prefixes } of areas) storage.grant(grantee, bucket, { [use]: prefixes });
    };

    grantInput(this.start, 'list');
    storage.grant(this.start, lake, { read: [lease], write: [lease] });
    grantInput(this.map);
    storage.grant(this.map, lake, { read: [scratch], write: [scratch, partials] });
    storage.grant(this.reduce, lake, { read: [scratch, partials], write: [scratch, partials, data] });
    const leading = [state, runs, scratch];
    const swept = [scratch, partials, data, pages, roots, runs];
    grantInput(this.lead);
    storage.grant(this.lead, lake, { read: leading, write: leading, delete: swept });
    grantInput(this.small);
    storage.grant(this.small, lake, {
      read: [...leading, partials],
      write: [...leading, partials, data],
      delete: swept,
    });
    if (jobs.some(({ job }) => job.storesReports))
      storage.grant(this.lead, lake, { read: [QUERY_RESULTS], write: [reports] });
  }
}

function deploymentOf(site: PipelineSite, queue: IQueue, memoryMib: number): Deployment {
  const { configuration, storage } = site;
  return {
    inputBucket: storage.input.bucketName,
    lakeBucket: storage.lake.bucketName,
    database: configuration.databaseName,
    workGroup: configuration.workGroupName,
    queueUrl: queue.queueUrl,
    shardBytes: configuration.shardBytes,
    memoryBytes: entryBytes(memoryMib),
    memory: configuration.memory,
    concurrency: configuration.concurrency,
    mirrorDeletes: configuration.mirrorDeletes ?? false,
  };
}
