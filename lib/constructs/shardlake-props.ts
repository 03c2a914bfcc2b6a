import type { RemovalPolicy, Size } from 'aws-cdk-lib';
import type { Schedule } from 'aws-cdk-lib/aws-events';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import type { RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { AccountProps } from './account-props';

/** Where one source's files are. */
export interface SourceProps {
  /**
   * A folder of the bucket, with or without its last `/`; `''` is the whole bucket. It has no wildcards.
   *
   * @default - `<job>/<source>/`, or `<job>/` for a table of a project
   */
  readonly prefix?: string;

  /**
   * Globs below the prefix, such as `*.csv` or `2024/`. Only files that match one are read.
   *
   * @default - every file
   */
  readonly include?: readonly string[];

  /**
   * Globs below the prefix. A file that matches one is not read, even if it is included.
   *
   * @default - none
   */
  readonly exclude?: readonly string[];

  /**
   * Any bucket but the lake. Nothing is written to it.
   *
   * @default - `inputBucket`
   */
  readonly bucket?: IBucket;

  /**
   * Whether an upload starts a run, for which the bucket's EventBridge notifications are turned on. With `false`
   * they are left alone, and the source is read on the `schedule`. A bucket that names another account or region
   * is never watched.
   *
   * @default true
   */
  readonly watch?: boolean;
}

export interface JobProps {
  /** The name of a built-in job, or the path of a module whose default export is a job. */
  readonly job: string;

  /**
   * The job's settings, as `--set` takes them. One that is left out, or taken out later, has its default.
   *
   * @default - every setting has its default
   */
  readonly settings?: Readonly<Record<string, string>>;

  /**
   * Where the job's sources are, by name.
   *
   * @default - each is `<job>/<source>/` in `inputBucket`
   */
  readonly sources?: Readonly<Record<string, SourceProps>>;
}

export interface ProjectProps {
  /** Holds a module for each job. A relative path starts at the working directory. */
  readonly folder: string;

  /**
   * Settings and sources of the project's jobs, by name.
   *
   * @default - every job has its default settings, and reads the folder of its name in `inputBucket`
   */
  readonly jobs?: Readonly<Record<string, Omit<JobProps, 'job'>>>;
}

export interface ShardlakeProps extends AccountProps {
  /**
   * A folder of modules, alone or with settings and sources. Its jobs share one set of functions, roles and alarms.
   *
   * @default - no project
   */
  readonly project?: string | ProjectProps;

  /**
   * The jobs that get their own functions and roles: names of built-in jobs, paths of modules, or either with settings and sources.
   * A relative path starts at the working directory.
   *
   * @default - all built-in jobs, or none if there is a `project`
   */
  readonly jobs?: readonly (string | JobProps)[];

  /**
   * The bucket to watch, in the stack's region. A job reads `<job>/<source>/` in it unless its `sources` say
   * otherwise, and never writes to it. Its EventBridge notifications are turned on.
   *
   * @default - a new private bucket
   */
  readonly inputBucket?: IBucket;

  /**
   * The bucket for tables and state, in the stack's account and region. An existing bucket's policy and
   * lifecycle rules are left as they are.
   *
   * @default - a new private bucket, in which scratch files and query results expire
   */
  readonly lakeBucket?: IBucket;

  /**
   * Encrypts new buckets and query results. Give it, too, if an imported bucket is encrypted with it.
   *
   * @default - keys that S3 manages
   */
  readonly encryptionKey?: IKey;

  /**
   * The name of the Glue database and of the Athena workgroup: lower-case letters, digits and `_`.
   * With `database`, no database is made, and this names only the workgroup.
   *
   * @default - made from the stack's name and the construct's path
   */
  readonly databaseName?: string;

  /**
   * A Glue database that exists in the stack's account and region, or its name. Several stacks can put their tables
   * in one. Each keeps its own workgroup, metrics and events.
   *
   * @default - a new database, named `databaseName`
   */
  readonly database?: string | { readonly databaseName: string };

  /**
   * How much input one mapper takes.
   *
   * @default - 2 GiB, or 1 GiB where a mapper has under 768 MiB
   */
  readonly shardSize?: Size;

  /**
   * How many mappers or reducers of one job run at once, up to 10,000. Nothing is reserved: above the
   * account's limit, tasks wait their turn.
   *
   * @default 100
   */
  readonly concurrency?: number;

  /**
   * When every job looks for work without having heard of an upload.
   *
   * @default - hourly
   */
  readonly schedule?: Schedule;

  /**
   * Whether deleting an input file, or its expiry, retracts its rows.
   *
   * @default false
   */
  readonly mirrorDeletes?: boolean;

  /**
   * Athena cancels a query in the workgroup that scans more than this. At least 10 MiB.
   *
   * @default Size.gibibytes(100)
   */
  readonly queryScanLimit?: Size;

  /**
   * How long the functions' logs are kept.
   *
   * @default RetentionDays.ONE_MONTH
   */
  readonly logRetention?: RetentionDays;

  /**
   * What happens to new buckets when the construct is removed. `DESTROY` deletes them with all their files.
   * A first deploy that rolls back deletes its empty buckets in any case.
   *
   * @default RemovalPolicy.RETAIN
   */
  readonly removalPolicy?: RemovalPolicy;

  /**
   * Told when an alarm goes off.
   *
   * @default - alarms show in CloudWatch and on the dashboard only
   */
  readonly alarmTopic?: ITopic;

  /**
   * Whether to make a CloudWatch dashboard, which is billed by the month.
   *
   * @default true
   */
  readonly dashboard?: boolean;
}
