import { Names, Validations } from 'aws-cdk-lib';
import type { Alarm, Dashboard } from 'aws-cdk-lib/aws-cloudwatch';
import type { Grant, IGrantable } from 'aws-cdk-lib/aws-iam';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import { Construct } from 'constructs';
import { didYouMean } from '../did-you-mean';
import { BadUsage } from '../errors';
import { configure, isNamed } from './configuration';
import type { JobSite } from './job-functions';
import { uploadAreas } from './job-input';
import { JobPipeline } from './job-pipeline';
import { Monitoring } from './monitoring';
import { pascalCase } from './output-names';
import { addOutputs } from './outputs';
import { Pipeline } from './pipeline';
import { inputAreas } from './project-access';
import { QueryLayer } from './query-layer';
import { NEW_ACCOUNT_MEMORY_MIB } from './runtime/sizes';
import type { ShardlakeProps } from './shardlake-props';
import { enforceStackLimits } from './stack-limits';
import { Storage } from './storage';

/** Files put in `inputBucket` under a job's folder, or where `sources` say, become Parquet tables that Athena can query. */
export class Shardlake extends Construct {
  readonly inputBucket: IBucket;
  readonly lakeBucket: IBucket;
  readonly databaseName: string;
  readonly workGroupName: string;
  readonly jobs: readonly JobPipeline[];
  readonly alarms: readonly Alarm[];
  private readonly monitoring: Monitoring;
  private readonly sites: readonly JobSite[];
  private readonly pipelines: Pipeline[] = [];
  private readonly queryLayer: QueryLayer;

  constructor(scope: Construct, id: string, props: ShardlakeProps = {}) {
    super(scope, id);
    const uniqueName = Names.uniqueResourceName(this, { maxLength: 64, separator: '_' }).toLowerCase();
    const configuration = configure(props, uniqueName);
    enforceStackLimits(this, configuration.jobs);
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
    const addPipeline = (parent: Construct, label: string, jobs: readonly JobSite[]): Pipeline => {
      const others = this.sites.filter((site) => !jobs.includes(site));
      const isProject = jobs[0]!.inProject;
      this.pipelines.push(new Pipeline(parent, { jobs, isProject, label, others, configuration, storage, queryLayer }));
      return this.pipelines.at(-1)!;
    };
    const members = this.sites.filter(({ inProject }) => inProject);
    const project = members.length > 0 ? addPipeline(new Construct(this, 'Project'), 'project', members) : undefined;
    this.jobs = this.sites.map((site) => {
      const pipelineIn = (job: Construct): Pipeline =>
        site.inProject ? project! : addPipeline(job, site.job.name, [site]);
      return new JobPipeline(jobsScope, pascalCase(site.job.name), site, pipelineIn);
    });
    this.monitoring = new Monitoring(this, 'Monitoring', this.pipelines, configuration);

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
    const found = this.jobs.find((_, at) => isNamed(this.sites[at]!.job, name));
    if (found) return found;
    const names = this.jobs.map(({ jobName }) => jobName);
    throw new BadUsage(`${this.node.path} has no job "${name}".${didYouMean(name, names)} It has ${names.join(', ')}.`);
  }

  /** Adds the stack outputs that `shardlake --stack` reads. Their names are fixed, so a stack has room for one set. */
  addOutputs(): void {
    addOutputs(this, this.pipelines);
  }

  /** Lets `grantee` add, replace and list every job's input files, and ask for runs. It cannot read or delete them. */
  grantUpload(grantee: IGrantable): Grant {
    return this.pipelines
      .map((pipeline) => pipeline.grantUpload(grantee, inputAreas(pipeline.site, uploadAreas)))
      .reduce((all, grant) => all.combine(grant));
  }

  /** Lets `grantee` query every job's tables in the workgroup, and read the stored reports. With a project, that is every table of the database. */
  grantQuery(grantee: IGrantable): Grant {
    const jobs = this.sites.some(({ inProject }) => inProject) ? 'all' : this.sites.map(({ job }) => job);
    return this.queryLayer.grantQuery(grantee, jobs);
  }
}
