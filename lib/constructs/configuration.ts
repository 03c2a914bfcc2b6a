import { RemovalPolicy, Size } from 'aws-cdk-lib';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import { chooseJob, jobOf } from '../definitions/loading/job-choice';
import { loadProject, type ProjectJob } from '../definitions/project/load-project';
import { didYouMean } from '../did-you-mean';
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
import type { JobProps, ProjectProps, ShardlakeProps } from './shardlake-props';
import { type ChosenSource, configureSources, isSameBucket, type JobLayout } from './source-configuration';
import { sizeWithin, within } from './within';

/** Lambda allows 4 KB of environment, and the names of buckets, database and queue need some of it. */
const MAX_SETTINGS_BYTES = 3000;
/** A bucket's name may not be known until the deploy. */
const LONGEST_BUCKET_NAME = 'x'.repeat(63);

export interface ChosenJob extends JobLayout {
  /** Absolute. Only a user's job has one. */
  readonly modulePath?: string;
  /** Of a project's module, with all that it imports. */
  readonly moduleHash?: string;
  readonly settings: Settings;
  /** Those that the props speak of. */
  readonly sources: Readonly<Record<string, ChosenSource>>;
}

/** The props, checked, with their defaults filled in. */
export interface Configuration extends Omit<ShardlakeProps, 'jobs'> {
  /** Those of `jobs`, then the project's. */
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
    jobs: chooseJobs(props),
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

/** `jobs` with its default, each in its long form. */
export const ownJobsOf = ({ jobs, project }: Pick<ShardlakeProps, 'jobs' | 'project'>): JobProps[] =>
  (jobs ?? (project === undefined ? Object.keys(builtInJobs) : [])).map((job) =>
    typeof job === 'string' ? { job } : job,
  );

export function projectOf(project: string | ProjectProps): ProjectProps {
  const props = typeof project === 'string' ? { folder: project } : project;
  if (typeof props?.folder === 'string' && props.folder !== '') return props;
  throw new BadUsage('project must be the path of a folder, or { folder, jobs }.');
}

/** A module that cannot be loaded stops synthesis, since a deploy without it would drop its tables. */
export function projectJobsIn(folder: string): readonly ProjectJob[] {
  const { jobs, broken } = loadProject(folder);
  if (broken.length === 0) return jobs;
  throw new BadUsage(
    ['The project cannot be deployed until all its modules load.', ...broken.map(({ error }) => error)].join('\n'),
  );
}

/** Whether `name` is the job's, or its former one. A table's name may be written with underscores. */
export const isNamed = ({ name: former, newName }: Job, name: string): boolean =>
  [former, newName].includes(name.replaceAll('_', '-'));

function configureProject({ folder, jobs: given = {} }: ProjectProps, lakeBucket: IBucket | undefined): ChosenJob[] {
  const jobs = projectJobsIn(folder);
  const propsOf = new Map<ProjectJob, Omit<JobProps, 'job'>>();
  for (const [name, props] of Object.entries(given)) {
    const found = jobs.find(({ job }) => isNamed(job, name));
    if (found === undefined) {
      const names = jobs.map(({ job }) => job.newName ?? job.name);
      throw new BadUsage(`project.jobs names "${name}", which is no job in ${folder}.${didYouMean(name, names)}`);
    }
    if (propsOf.has(found)) throw new BadUsage(`project.jobs has ${found.job.name} twice. Keep one of its names.`);
    for (const field of Object.keys(props).filter((field) => field !== 'settings' && field !== 'sources')) {
      throw new BadUsage(`project.jobs.${name} has no field "${field}". It has settings and sources.`);
    }
    propsOf.set(found, props);
  }
  return jobs.map((member) => {
    const { settings = {}, sources = {} } = propsOf.get(member) ?? {};
    const layout = { job: member.job, inProject: true };
    checkSettings(member.job, settings);
    const { path: modulePath, hash: moduleHash } = member.bundle;
    return { ...layout, settings, sources: configureSources(layout, sources, lakeBucket), modulePath, moduleHash };
  });
}

function chooseJobs(props: ShardlakeProps): ChosenJob[] {
  const { project, lakeBucket } = props;
  const own = ownJobsOf(props).map((job) => configureJob(job, lakeBucket));
  const members = project === undefined ? [] : configureProject(projectOf(project), lakeBucket);
  const chosen = [...own, ...members];
  if (chosen.length === 0) throw new BadUsage('jobs is empty. Name at least one, or leave it out to deploy them all.');
  const ids = new Map<string, string>();
  const owners = new Map<string, string>();
  for (const { job, inProject } of chosen) {
    const twin = ids.get(pascalCase(job.name));
    if (twin === job.name && !inProject) throw new BadUsage(`jobs has ${job.name} twice. Give each job its own name.`);
    if (twin === job.name) {
      throw new BadUsage(
        `${job.name} is both in jobs and in the project. Take it out of jobs, or move its module out of the project's folder.`,
      );
    }
    if (twin !== undefined) {
      throw new BadUsage(
        `The jobs ${twin} and ${job.name} would have the same id in CloudFormation, ${pascalCase(twin)}. Rename one.`,
      );
    }
    ids.set(pascalCase(job.name), job.name);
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
  const sources = configureSources({ job, inProject: false }, props.sources ?? {}, lakeBucket);
  const placed = Object.entries(sources).map(([name, source]) =>
    JSON.stringify([name, { ...source, bucket: LONGEST_BUCKET_NAME }]),
  );
  if (Buffer.byteLength(JSON.stringify(settings) + placed.join()) > MAX_SETTINGS_BYTES) {
    throw new BadUsage(
      `The settings and sources of ${job.name} exceed ${MAX_SETTINGS_BYTES} bytes. Put long lists in a lookup, and give fewer globs.`,
    );
  }
  return { job, inProject: false, settings, sources, modulePath: typeof choice === 'string' ? undefined : choice.path };
}
