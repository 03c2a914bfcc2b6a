import { RemovalPolicy, Size } from 'aws-cdk-lib';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import { chooseJob, jobOf } from '../definitions/loading/job-choice';
import type { Job } from '../engine/job';
import { MIB } from '../engine/limits';
import { checkSettings } from '../engine/protocol/settings';
import { tablesOf } from '../engine/state/tables';
import { BadUsage } from '../errors';
import { builtInJobs } from '../jobs';
import type { Settings } from '../setting';
import { existingDatabaseOf, lakeFormationOf, memoryOf } from './account-props';
import { pascalCase } from './output-names';
import { DEFAULT_CONCURRENCY, DEFAULT_QUERY_SCAN_GIB, defaultShardMib, type TaskMemory } from './runtime/sizes';
import type { JobProps, ShardlakeProps } from './shardlake-props';
import { type ChosenSource, configureSources, isSameBucket } from './source-configuration';
import { sizeWithin, within } from './within';

/** Lambda allows 4 KB of environment, and the names of buckets, database and queue need some of it. */
const MAX_SETTINGS_BYTES = 3000;
/** A bucket's name may not be known until the deploy. */
const LONGEST_BUCKET_NAME = 'x'.repeat(63);

export interface ChosenJob {
  readonly job: Job;
  /** Absolute. Only a user's job has one. */
  readonly modulePath?: string;
  readonly settings: Settings;
  /** Those that the props speak of. */
  readonly sources: Readonly<Record<string, ChosenSource>>;
}

/** The props, checked, with their defaults filled in. */
export interface Configuration extends Omit<ShardlakeProps, 'jobs'> {
  readonly jobs: readonly ChosenJob[];
  /** The Glue database of the tables. A token if `database` is one. */
  readonly databaseName: string;
  /** Also names the deployment in metrics and events, since several can share a database. */
  readonly workGroupName: string;
  readonly shardBytes: number;
  readonly memory: TaskMemory;
  readonly concurrency: number;
  readonly queryScanBytes: number;
  readonly removalPolicy: RemovalPolicy;
}

export function configure(props: ShardlakeProps, defaultDatabaseName: string): Configuration {
  const memory = memoryOf(props);
  const {
    databaseName = defaultDatabaseName,
    shardSize = Size.mebibytes(defaultShardMib(memory)),
    concurrency = DEFAULT_CONCURRENCY,
    queryScanLimit = Size.gibibytes(DEFAULT_QUERY_SCAN_GIB),
    removalPolicy = RemovalPolicy.RETAIN,
  } = props;
  if (!/^[a-z][a-z0-9_]{0,127}$/.test(databaseName)) {
    throw new BadUsage(
      `databaseName cannot be "${databaseName}". Give up to 128 lower-case letters, digits and _, starting with a letter.`,
    );
  }
  if (isSameBucket(props.inputBucket, props.lakeBucket)) {
    throw new BadUsage('inputBucket and lakeBucket are the same bucket. Give two, so that no run writes to its input.');
  }
  if (removalPolicy === RemovalPolicy.SNAPSHOT) {
    throw new BadUsage('removalPolicy cannot be SNAPSHOT, since a bucket has none. Give RETAIN or DESTROY.');
  }
  return {
    ...props,
    jobs: chooseJobs(props.jobs ?? Object.keys(builtInJobs), props.lakeBucket),
    databaseName: existingDatabaseOf(props.database, databaseName) ?? databaseName,
    workGroupName: databaseName,
    shardBytes: sizeWithin('shardSize', shardSize, 1, 10_240 * MIB, 'bytes'),
    memory,
    lakeFormation: lakeFormationOf(props.lakeFormation),
    concurrency: within('concurrency', concurrency, 1, 10_000, ''),
    queryScanBytes: sizeWithin('queryScanLimit', queryScanLimit, 10 * MIB, Number.MAX_SAFE_INTEGER, 'bytes'),
    // A first deploy that rolls back has nothing to keep.
    removalPolicy: removalPolicy === RemovalPolicy.RETAIN ? RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE : removalPolicy,
  };
}

function chooseJobs(given: readonly (string | JobProps)[], lakeBucket: IBucket | undefined): ChosenJob[] {
  if (given.length === 0) throw new BadUsage('jobs is empty. Name at least one, or leave it out to deploy them all.');
  const chosen = given.map((job) => configureJob(typeof job === 'string' ? { job } : job, lakeBucket));
  const ids = new Set<string>();
  const owners = new Map<string, string>();
  for (const { job } of chosen) {
    if (ids.has(pascalCase(job.name))) throw new BadUsage(`jobs has ${job.name} twice. Give each job its own name.`);
    ids.add(pascalCase(job.name));
    for (const { name } of tablesOf(job)) {
      if (owners.has(name)) {
        throw new BadUsage(
          `The jobs ${owners.get(name)} and ${job.name} both have a table ${name}, and would share a database. Rename one.`,
        );
      }
      owners.set(name, job.name);
    }
  }
  return chosen;
}

function configureJob(props: JobProps, lakeBucket: IBucket | undefined): ChosenJob {
  const { job: nameOrPath, settings = {} } = props;
  const choice = chooseJob(nameOrPath);
  const job = jobOf(choice);
  checkSettings(job, settings);
  const sources = configureSources(job, props.sources ?? {}, lakeBucket);
  const placed = Object.entries(sources).map(([name, source]) =>
    JSON.stringify([name, { ...source, bucket: LONGEST_BUCKET_NAME }]),
  );
  if (Buffer.byteLength(JSON.stringify(settings) + placed.join()) > MAX_SETTINGS_BYTES) {
    throw new BadUsage(
      `The settings and sources of ${job.name} exceed ${MAX_SETTINGS_BYTES} bytes. Put long lists in a lookup, and give fewer globs.`,
    );
  }
  return { job, settings, sources, modulePath: typeof choice === 'string' ? undefined : choice.path };
}
