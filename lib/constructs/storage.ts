import { Aws, Duration, RemovalPolicy, Stack, Validations } from 'aws-cdk-lib';
import { type CommonGrantOptions, Grant, type IGrantable } from 'aws-cdk-lib/aws-iam';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import * as s3 from 'aws-cdk-lib/aws-s3';
import { Construct } from 'constructs';
import { layoutOf, SCRATCH_FOLDER } from '../engine/state/layout';
import { acknowledge } from './acknowledge';
import type { Configuration } from './configuration';
import { QUERY_RESULTS } from './runtime/protocol';
import { type ChosenSource, isSameBucket } from './source-configuration';

/** Longer than any run, and long enough to look into one that failed before a weekend. */
const EXPIRY = Duration.days(7);

type GrantConditions = CommonGrantOptions['conditions'];

/** The prefixes of a bucket that someone may use, and how. */
export interface Access {
  /** Whoever reads or writes may list as well. */
  readonly list?: readonly string[];
  readonly read?: readonly string[];
  readonly write?: readonly string[];
  readonly delete?: readonly string[];
}

/** The characters that IAM refuses in a policy. */
export const NOT_IN_POLICIES = /[^\t\n\r\x20-\xff]/gu;

/**
 * Matches the keys that start with `prefix`. IAM's wildcards and variables stay text, and CDK's tokens stay tokens.
 * A character that a policy cannot hold becomes a wildcard. AWS does not say whether a surrogate pair is one character or two.
 */
export const below = (prefix: string): string =>
  `${prefix
    .replace(/\$\{Token\[[^\]]+\]\}|[*?]|\$(?=\{)/g, (text) => (text.length > 1 ? text : `\${${text}}`))
    .replace(NOT_IN_POLICIES, (character) => (character.length > 1 ? '?*' : '?'))}*`;

/** Whether `bucket` names an account or region that is not known to be the stack's. A stack without an `env` knows neither. */
const isRemote = ({ env }: s3.IBucket, stack: Stack): boolean =>
  ![stack.account, Aws.ACCOUNT_ID].includes(env.account) || ![stack.region, Aws.REGION].includes(env.region);

/** The input bucket, the sources' buckets and the lake, and the grants on them. */
export class Storage extends Construct {
  readonly input: s3.IBucket;
  readonly lake: s3.IBucket;
  private readonly remoteBuckets: readonly s3.IBucket[];

  constructor(
    scope: Construct,
    id: string,
    private readonly configuration: Configuration,
  ) {
    super(scope, id);
    const scratch = configuration.jobs.map(({ job }) => layoutOf(job.name).scratch);
    const expiring = [QUERY_RESULTS, ...(configuration.project === undefined ? scratch : [SCRATCH_FOLDER])];
    this.input = configuration.inputBucket ?? this.newInputBucket();
    this.lake = configuration.lakeBucket ?? this.newBucket('Lake', expiring);
    const sources = configuration.jobs.flatMap(({ job, sources }) =>
      Object.keys(job.sources).map((name) => ({ ...sources[name], bucket: sources[name]?.bucket ?? this.input })),
    );
    const buckets = [...new Set([this.input, ...sources.map(({ bucket }) => bucket)])];
    this.remoteBuckets = buckets.filter((bucket) => isRemote(bucket, Stack.of(this)));
    for (const [at, bucket] of buckets.entries()) {
      if (buckets.findIndex((other) => isSameBucket(other, bucket)) < at) continue;
      if (!sources.some((source) => source.watch !== false && isSameBucket(source.bucket, bucket))) continue;
      if (!this.isWatched({ bucket })) this.warnOfRemote(bucket);
      else if (bucket !== this.input || configuration.inputBucket) this.watch(bucket);
    }
  }

  /** Whether an upload to a source starts a run. Only a bucket's owner can turn its events on, and they stay in its region. */
  isWatched({ bucket = this.input, watch }: Pick<ChosenSource, 'bucket' | 'watch'>): boolean {
    return watch !== false && !this.remoteBuckets.some((remote) => isSameBucket(remote, bucket));
  }

  keyOf(bucket: s3.IBucket): IKey | undefined {
    return bucket.encryptionKey ?? this.configuration.encryptionKey;
  }

  /** Unlike a bucket's own grants, this names each action, and keeps deleting apart from writing. */
  grant(grantee: IGrantable, bucket: s3.IBucket, access: Access): Grant {
    const { list = [], read = [], write = [], delete: remove = [] } = access;
    const visible = [...list, ...read, ...write];
    // The lake's prefixes are our own, and a `*` in one stands for any job.
    const patternOf = bucket === this.lake ? (prefix: string): string => `${prefix}*` : below;
    const allow = (actions: string[], resourceArns: string[], conditions?: GrantConditions): Grant =>
      Grant.addToPrincipalOrResource({ grantee, actions, resourceArns, conditions, resource: bucket });
    const onObjects: [string[], readonly string[]][] = [
      [['s3:GetObject'], read],
      [['s3:PutObject', 's3:AbortMultipartUpload', 's3:ListMultipartUploadParts'], write],
      [['s3:DeleteObject'], remove],
    ];
    // A reader of the lake needs 404 rather than 403 for a missing key, and S3 does not promise that under a condition.
    const listsAll = (bucket === this.lake && read.length > 0) || visible.includes('');
    const listed = listsAll ? undefined : { StringLike: { 's3:prefix': visible.map(patternOf) } };
    let grant = allow(['s3:ListBucket'], [bucket.bucketArn], listed);
    for (const [actions, prefixes] of onObjects) {
      const arns = prefixes.map((prefix) => bucket.arnForObjects(patternOf(prefix)));
      if (arns.length > 0) grant = grant.combine(allow(actions, arns));
    }
    if (read.length + write.length === 0) return grant;
    // A multipart upload needs to decrypt as well, and Step Functions asks a ResultWriter for all three.
    const keyGrant = this.keyOf(bucket)?.grant(
      grantee,
      'kms:Decrypt',
      ...(write.length ? ['kms:Encrypt', 'kms:GenerateDataKey'] : []),
    );
    return keyGrant ? grant.combine(keyGrant) : grant;
  }

  private warnOfRemote(bucket: s3.IBucket): void {
    Validations.of(this).addWarning(
      'shardlake:unwatchedBucket',
      `${bucket.node.path} names an account or region that is not known to be this stack's, so it is not watched. Its files wait for the schedule. ` +
        "If that is intended, give its sources watch: false. If the account and region are the stack's own, leave them out, or give the stack that env.",
    );
  }

  /** CloudFormation cannot change a bucket that it does not own, so CDK adds a function that does. */
  private watch(bucket: s3.IBucket): void {
    bucket.enableEventBridgeNotification();
    for (const child of Stack.of(bucket).node.children) {
      if (child.node.id.startsWith('BucketNotificationsHandler')) acknowledge(child, 'IAM4');
    }
  }

  private newInputBucket(): s3.IBucket {
    const bucket = this.newBucket('Input', []);
    // The bucket's `eventBridgeEnabled` would add a custom resource to do the same.
    const resource = bucket.node.defaultChild as s3.CfnBucket;
    resource.notificationConfiguration = { eventBridgeConfiguration: { eventBridgeEnabled: true } };
    return bucket;
  }

  private newBucket(id: string, expiring: readonly string[]): s3.Bucket {
    const { encryptionKey, removalPolicy } = this.configuration;
    const bucket = new s3.Bucket(this, id, {
      blockPublicAccess: s3.BlockPublicAccess.BLOCK_ALL,
      enforceSSL: true,
      ...(encryptionKey ? { encryptionKey, bucketKeyEnabled: true } : { encryption: s3.BucketEncryption.S3_MANAGED }),
      lifecycleRules: [
        { abortIncompleteMultipartUploadAfter: EXPIRY },
        ...expiring.map((prefix) => ({ prefix, expiration: EXPIRY })),
      ],
      removalPolicy,
      autoDeleteObjects: removalPolicy === RemovalPolicy.DESTROY,
    });
    // A bucket that outlives its stack must go on refusing plain HTTP.
    bucket.policy?.applyRemovalPolicy(removalPolicy);
    acknowledge(bucket, 'S1');
    return bucket;
  }
}
