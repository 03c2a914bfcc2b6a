import { type App, Stack } from 'aws-cdk-lib';
import { Bucket, type IBucket } from 'aws-cdk-lib/aws-s3';
import type { Construct } from 'constructs';
import { chooseJob, jobOf } from '../definitions/loading/job-choice';
import { didYouMean } from '../did-you-mean';
import { BadUsage, messageOf } from '../errors';
import { builtInJobs } from '../jobs';
import { accountFromContext } from './account-props';
import { Shardlake } from './shardlake';
import type { JobProps, ShardlakeProps } from './shardlake-props';
import { type BucketEnvironment, type NamedSource, sourcesFromContext } from './source-flags';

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
      jobs: this.withSources(props.jobs ?? Object.keys(builtInJobs), sources),
    });
    this.shardlake.addOutputs();
  }

  private withSources(given: NonNullable<ShardlakeProps['jobs']>, sources: Record<string, NamedSource>): JobProps[] {
    const jobs = given.map((job) => (typeof job === 'string' ? { job } : job));
    const loaded = Object.keys(sources).length > 0 ? jobs.map(({ job }) => jobOf(chooseJob(job))) : [];
    const names = loaded.map(({ name, newName }) => newName ?? name);
    for (const [key, { bucketName, account, region, ...source }] of Object.entries(sources)) {
      const [job, name] = key.split('.') as [string, string];
      const at = loaded.findIndex(({ name, newName }) => job === name || job === newName);
      if (at < 0) {
        throw new BadUsage(
          `The source ${key} is of no job that is deployed.${didYouMean(job, names)} The jobs are ${names.join(', ')}.`,
        );
      }
      const id = ['Source', bucketName, account, region].filter(Boolean).join('-');
      const bucket = this.adopt(`The bucket of ${key}`, bucketName, id, { account, region });
      jobs[at] = { ...jobs[at]!, sources: { ...jobs[at]!.sources, [name]: { ...source, bucket } } };
    }
    return jobs;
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
