import { Token } from 'aws-cdk-lib';
import type { CfnBucket, IBucket } from 'aws-cdk-lib/aws-s3';
import { didYouMean } from '../did-you-mean';
import type { Job } from '../engine/job';
import { globFault } from '../engine/protocol/globs';
import { BadUsage } from '../errors';
import { defaultPrefix } from './runtime/source-places';
import type { SourceProps } from './shardlake-props';

const FIELDS = ['prefix', 'include', 'exclude', 'bucket', 'watch'];

/** A source's props, checked. */
export interface ChosenSource {
  /** Without one, it is in the input bucket. */
  readonly bucket?: IBucket | undefined;
  /** Empty, or ends in `/`. */
  readonly prefix: string;
  readonly include?: string[] | undefined;
  readonly exclude?: string[] | undefined;
  /** Only `false` has an effect. */
  readonly watch?: boolean | undefined;
}

/** A job, and whether it is in a project, which decides its layout. */
export interface JobLayout {
  readonly job: Job;
  readonly inProject: boolean;
}

/** Where a source is unless the props say otherwise. A project's table has the whole of its folder. */
export const usualPrefix = ({ job, inProject }: JobLayout, source: string, folder = job.name): string =>
  defaultPrefix(folder, source, inProject && job.landing !== undefined);

/** The name of a bucket that an app makes is a token, even if the app has chosen it. */
const nameOf = (bucket: IBucket): string =>
  (bucket.node.defaultChild as CfnBucket | undefined)?.bucketName ?? bucket.bucketName;

export const isSameBucket = (one: IBucket | undefined, other: IBucket | undefined): boolean =>
  one !== undefined && other !== undefined && (one.bucketName === other.bucketName || nameOf(one) === nameOf(other));

function folderOf(prop: string, prefix: unknown): string {
  if (typeof prefix !== 'string') throw new BadUsage(`${prop} must be text, such as "exports/radio/".`);
  if (prefix === '' || prefix.endsWith('/')) {
    if (!/^(\/|s3:\/\/)|(^|\/)\.\.?\//.test(prefix)) return prefix;
    throw new BadUsage(
      `${prop} cannot be "${prefix}". Give the start of a key, such as "exports/radio/", or "" for the whole bucket.`,
    );
  }
  if (Token.isUnresolved(prefix) && prefix.endsWith(']}')) {
    throw new BadUsage(`${prop} ends in a value that is unknown at synthesis. Put "/" after it.`);
  }
  return folderOf(prop, `${prefix}/`);
}

function globsOf(prop: string, globs: readonly string[] | undefined): string[] | undefined {
  if (globs === undefined) return undefined;
  if (!Array.isArray(globs)) throw new BadUsage(`${prop} must be a list, such as ["*.csv"].`);
  if (Token.isUnresolved(globs)) throw new BadUsage(`${prop} is unknown at synthesis. Give a list of globs.`);
  for (const glob of globs) {
    const fault = globFault(glob);
    if (fault) throw new BadUsage(`${prop} cannot have "${glob}". ${fault}`);
  }
  return globs.length > 0 ? [...globs] : undefined;
}

function configureSource(
  layout: JobLayout,
  name: string,
  props: SourceProps,
  lakeBucket: IBucket | undefined,
): ChosenSource {
  const prop = `${layout.job.name}: sources.${name}`;
  if (typeof props !== 'object' || props === null) throw new BadUsage(`${prop} must be like { prefix: "exports/" }.`);
  for (const field of Object.keys(props).filter((field) => !FIELDS.includes(field))) {
    throw new BadUsage(`${prop} has no field "${field}".${didYouMean(field, FIELDS)} It has ${FIELDS.join(', ')}.`);
  }
  const { bucket, prefix = usualPrefix(layout, name), include, exclude, watch } = props;
  if (watch !== undefined && typeof watch !== 'boolean') {
    throw new BadUsage(`${prop}.watch cannot be ${JSON.stringify(watch)}. Give true or false.`);
  }
  if (bucket !== undefined && typeof bucket?.bucketName !== 'string') {
    throw new BadUsage(`${prop}.bucket must be a bucket, such as Bucket.fromBucketName(…).`);
  }
  if (isSameBucket(bucket, lakeBucket)) {
    throw new BadUsage(`${prop} would watch the lake, which every run writes to. Give the lake a bucket of its own.`);
  }
  if (Array.isArray(include) && include.length === 0) {
    throw new BadUsage(`${prop}.include is empty. Give a glob, or leave it out to read every file.`);
  }
  return {
    bucket,
    prefix: folderOf(`${prop}.prefix`, prefix),
    include: globsOf(`${prop}.include`, include),
    exclude: globsOf(`${prop}.exclude`, exclude),
    watch,
  };
}

export function configureSources(
  layout: JobLayout,
  given: Readonly<Record<string, SourceProps>>,
  lakeBucket: IBucket | undefined,
): Record<string, ChosenSource> {
  const { job } = layout;
  const names = Object.keys(job.sources);
  for (const name of Object.keys(given).filter((name) => !names.includes(name))) {
    throw new BadUsage(`${job.name} has no source "${name}".${didYouMean(name, names)} It has ${names.join(', ')}.`);
  }
  return Object.fromEntries(
    Object.entries(given).map(([name, props]) => [name, configureSource(layout, name, props, lakeBucket)]),
  );
}
