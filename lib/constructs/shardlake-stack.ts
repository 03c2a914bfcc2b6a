import { type App, Stack } from 'aws-cdk-lib';
import { Bucket, type IBucket } from 'aws-cdk-lib/aws-s3';
import type { Construct } from 'constructs';
import { chooseJob, jobOf } from '../definitions/loading/job-choice';
import { didYouMean } from '../did-you-mean';
import { BadUsage, messageOf } from '../errors';
import { accountFromContext } from './account-props';
import { isNamed, ownJobsOf, projectJobsIn, projectOf } from './configuration';
import { Shardlake } from './shardlake';
import type { JobProps, ShardlakeProps } from './shardlake-props';
import { type BucketEnvironment, type NamedSource, sourcesFromContext } from './source-flags';

type ChosenJobs = Pick<ShardlakeProps, 'jobs' | 'project'>;

export interface ShardlakeStackProps extends Omit<ShardlakeProps, 'inputBucket' | 'lakeBucket'> {
  /** @default - a new bucket */
  readonly inputBucketName?: string;
  /** @default - a new bucket */
  readonly lakeBucketName?: string;
  /** By `<job>.<source>`. */
  readonly sources?: Readonly<Record<string, NamedSource>>;
}

/** One `Shardlake`, with a database named after the stack, and the outputs that the command line reads. */
export class ShardlakeStack extends Stack {
  readonly shardlake: Shardlake;

  constructor(scope: Construct, id: string, stackProps: ShardlakeStackProps = {}) {
    super(scope, id, { description: 'shardlake: drop files into S3, query them in Athena' });
    const { inputBucketName, lakeBucketName, sources = {}, ...props } = stackProps;
    this.shardlake = new Shardlake(this, 'Shardlake', {
      databaseName: this.stackName.toLowerCase().replaceAll('-', '_'),
      inputBucket: this.adopt('inputBucket', inputBucketName),
      lakeBucket: this.adopt('lakeBucket', lakeBucketName),
      ...props,
      ...(Object.keys(sources).length > 0 && this.withSources(props, sources)),
    });
    this.shardlake.addOutputs();
  }

  /** `jobs` and `project`, with each of `sources` put into the props of its job. */
  private withSources(props: ChosenJobs, sources: Record<string, NamedSource>): ChosenJobs {
    const jobs = ownJobsOf(props);
    const project = props.project === undefined ? undefined : projectOf(props.project);
    const members = { ...project?.jobs };
    const loaded = [
      ...jobs.map(({ job }) => jobOf(chooseJob(job))),
      ...(project ? projectJobsIn(project.folder).map(({ job }) => job) : []),
    ];
    const names = loaded.map(({ name, newName }) => newName ?? name);
    for (const [key, { bucketName, account, region, ...source }] of Object.entries(sources)) {
      const [job, name] = key.split('.') as [string, string];
      const at = loaded.findIndex((it) => isNamed(it, job));
      if (at < 0) {
        throw new BadUsage(
          `The source ${key} is of no job that is deployed.${didYouMean(job, names)} The jobs are ${names.join(', ')}.`,
        );
      }
      const id = ['Source', bucketName, account, region].filter(Boolean).join('-');
      const bucket = this.adopt(`The bucket of ${key}`, bucketName, id, { account, region });
      const placed = <Props extends Omit<JobProps, 'job'>>(given: Props): Props => ({
        ...given,
        sources: { ...given.sources, [name]: { ...source, bucket } },
      });
      const member = Object.keys(members).find((it) => isNamed(loaded[at]!, it)) ?? job;
      if (at < jobs.length) jobs[at] = placed(jobs[at]!);
      else members[member] = placed({ ...members[member] });
    }
    return { jobs, project: project && { ...project, jobs: members } };
  }

  private adopt(prop: string, bucketName: string | undefined, id = prop, env?: BucketEnvironment): IBucket | undefined {
    if (bucketName === undefined) return undefined;
    try {
      return (
        (this.node.tryFindChild(id) as IBucket | undefined) ??
        Bucket.fromBucketAttributes(this, id, { bucketName, ...env })
      );
    } catch (error) {
      throw new BadUsage(`${prop} must be the bare name of a bucket. ${messageOf(error)}`);
    }
  }
}

/** The stack that the app's `-c` flags ask for. */
export function stackFromContext(app: App): ShardlakeStack {
  const context = (key: string): string | undefined => app.node.tryGetContext(key)?.toString();
  const name = context('name') ?? 'Shardlake';
  if (!/^[A-Za-z][A-Za-z0-9-]*$/.test(name)) {
    throw new BadUsage(`name cannot be "${name}". Give letters, digits and -, starting with a letter.`);
  }
  const dashboard = context('dashboard') ?? 'true';
  if (dashboard !== 'true' && dashboard !== 'false') {
    throw new BadUsage(`dashboard cannot be "${dashboard}". Give true or false.`);
  }
  return new ShardlakeStack(app, name, {
    project: context('project'),
    jobs: context('jobs')
      ?.split(',')
      .map((job) => job.trim())
      .filter(Boolean),
    inputBucketName: context('inputBucket'),
    lakeBucketName: context('lakeBucket'),
    database: context('database'),
    sources: sourcesFromContext(context),
    dashboard: dashboard === 'true',
    ...accountFromContext(context),
  });
}
