import { Names, Validations } from 'aws-cdk-lib';
import type { Alarm, Dashboard } from 'aws-cdk-lib/aws-cloudwatch';
import type { Grant, IGrantable } from 'aws-cdk-lib/aws-iam';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import { Construct } from 'constructs';
import { BadUsage } from '../errors';
import { configure } from './configuration';
import type { JobSite } from './job-functions';
import { JobPipeline } from './job-pipeline';
import { Monitoring } from './monitoring';
import { pascalCase } from './output-names';
import { addOutputs } from './outputs';
import { QueryLayer } from './query-layer';
import { NEW_ACCOUNT_MEMORY_MIB } from './runtime/sizes';
import type { ShardlakeProps } from './shardlake-props';
import { enforceStackLimits } from './stack-limits';
import { Storage } from './storage';

/** Files put in `inputBucket` under `<job>/<source>/`, or where `sources` say, become Parquet tables that Athena can query. */
export class Shardlake extends Construct {
  readonly inputBucket: IBucket;
  readonly lakeBucket: IBucket;
  readonly databaseName: string;
  readonly workGroupName: string;
  readonly jobs: readonly JobPipeline[];
  readonly alarms: readonly Alarm[];
  private readonly monitoring: Monitoring;
  private readonly sites: readonly JobSite[];
  private readonly queryLayer: QueryLayer;

  constructor(scope: Construct, id: string, props: ShardlakeProps = {}) {
    super(scope, id);
    const uniqueName = Names.uniqueResourceName(this, { maxLength: 64, separator: '_' }).toLowerCase();
    const configuration = configure(props, uniqueName);
    enforceStackLimits(this, configuration.jobs.length);
    if (configuration.memory.reduceMib > NEW_ACCOUNT_MEMORY_MIB) {
      Validations.of(this).addWarning(
        'shardlake:memorySize',
        `A new account may refuse a memorySize above ${NEW_ACCOUNT_MEMORY_MIB} MiB.`,
      );
    }

    // These ids are part of the logical ids of the buckets, the database and the tables. Changing one replaces them.
    const storage = new Storage(this, 'Storage', configuration);
    const queryLayer = new QueryLayer(this, 'Sql', configuration, storage);
    const jobsScope = new Construct(this, 'Jobs');
    this.sites = configuration.jobs.map((chosen) => ({ ...chosen, configuration, storage, queryLayer }));
    this.jobs = this.sites.map((site) => new JobPipeline(jobsScope, pascalCase(site.job.name), site));
    this.monitoring = new Monitoring(this, 'Monitoring', this.jobs, configuration);

    this.queryLayer = queryLayer;
    this.inputBucket = storage.input;
    this.lakeBucket = storage.lake;
    this.databaseName = queryLayer.databaseName;
    this.workGroupName = queryLayer.workGroupName;
    this.alarms = this.monitoring.alarms;
  }

  get dashboard(): Dashboard {
    if (this.monitoring.dashboard) return this.monitoring.dashboard;
    throw new BadUsage(`${this.node.path} has no dashboard, since its prop dashboard is false.`);
  }

  /** One job's state machine, grants, metrics and events. */
  job(name: string): JobPipeline {
    const found = this.jobs.find(({ jobName }, at) => jobName === name || this.sites[at]!.job.newName === name);
    if (found) return found;
    const names = this.jobs.map(({ jobName }) => jobName).join(', ');
    throw new BadUsage(`${this.node.path} has no job "${name}". It has ${names}.`);
  }

  /** Adds the stack outputs that `shardlake --stack` reads. Their names are fixed, so a stack has room for one set. */
  addOutputs(): void {
    addOutputs(this, this.sites);
  }

  /** Lets `grantee` add, replace and list every job's input files, and ask for runs. It cannot read or delete them. */
  grantUpload(grantee: IGrantable): Grant {
    return this.jobs.map((job) => job.grantUpload(grantee)).reduce((all, grant) => all.combine(grant));
  }

  /** Lets `grantee` query every job's tables in the workgroup, and read the stored reports. */
  grantQuery(grantee: IGrantable): Grant {
    const jobs = this.sites.map(({ job }) => job);
    return this.queryLayer.grantQuery(grantee, jobs);
  }
}
