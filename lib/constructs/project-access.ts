import { Effect, type IRole, ManagedPolicy, PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';
import { layoutOf } from '../engine/state/layout';
import { BadUsage } from '../errors';
import type { JobSite } from './job-functions';
import { type Area, areasOf, sourceAreas, uploadAreas } from './job-input';
import type { PipelineSite } from './pipeline-site';
import { isSameBucket } from './source-configuration';
import { below, NOT_IN_POLICIES } from './storage';

// A role's inline policies hold 10,240 characters, too few to name each job of a project. So a project's roles are
// allowed wider prefixes than they use, and are denied those of the jobs under `jobs`.

/** What a project's input prefixes may take of a policy. An event pattern, with 2,048 characters, needs less for each. */
const PREFIX_CHARACTERS = 2000;

/** Each takes about 700 characters of a role's policy, with its key. */
const MAX_BUCKETS = 6;

/** A managed policy holds 6,144 characters, a role takes 10 of them, and a stack has room for about 12 jobs. */
const JOBS_PER_POLICY = 2;

/** A prefix is written twice, once of them in its bucket's ARN. */
const charactersOf = (prefixes: readonly string[]): number =>
  prefixes.reduce((sum, prefix) => sum + 100 + 2 * encodeURI(prefix).length, 0);

/** `a/b/` gives `''`, `a/` and `a/b/`. */
const foldersDownTo = (prefix: string): string[] => [
  '',
  ...[...prefix.matchAll(/\//g)].map(({ index }) => prefix.slice(0, index + 1)),
];

/** Replaces the deepest prefixes with their parent folders until the list fits. */
function widen(prefixes: string[], characters: number): string[] {
  if (prefixes.length === 1 || charactersOf(prefixes) <= characters) return prefixes;
  const paths = prefixes.map(foldersDownTo);
  const depth = Math.max(...paths.map(({ length }) => length)) - 2;
  return widen([...new Set(paths.map((path) => path[depth] ?? path.at(-1)!))], characters);
}

type AreasOfJob = (job: JobSite) => Area[];

const exactAreas = (jobs: readonly JobSite[], areasOfJob: AreasOfJob): Area[] =>
  areasOf(jobs.flatMap(areasOfJob).flatMap(({ bucket, prefixes }) => prefixes.map((prefix) => ({ bucket, prefix }))));

/** Holds the areas of all the pipeline's jobs, in few enough prefixes for one policy. */
export function inputAreas({ jobs, isProject }: PipelineSite, areasOfJob: AreasOfJob): Area[] {
  const areas = exactAreas(jobs, areasOfJob);
  if (!isProject) return areas;
  if (areas.length > MAX_BUCKETS) {
    throw new BadUsage(
      `The project reads ${areas.length} buckets, and its roles have room for ${MAX_BUCKETS}. Move some of its jobs to jobs, or to a project in another stack.`,
    );
  }
  return areas.map(({ bucket, prefixes }) => ({ bucket, prefixes: widen(prefixes, PREFIX_CHARACTERS / areas.length) }));
}

const deny = (action: string, resources: string[], conditions?: Record<string, unknown>): PolicyStatement =>
  new PolicyStatement({ effect: Effect.DENY, actions: [action], resources, conditions });

/** Whether a statement about `folder` applies to `inner`. A character that a policy cannot hold matches any. */
function covers(folder: string, inner: string): boolean {
  const characters = [...inner];
  return [...folder].every((it, at) => it === characters[at] || (at < characters.length && it.match(NOT_IN_POLICIES)));
}

/** Takes back what `inputAreas` added of `other`'s input. Files that a job of the project reads too stay readable. */
function denyInput(site: PipelineSite, other: JobSite): PolicyStatement[] {
  const [exact, allowed] = [exactAreas(site.jobs, sourceAreas), inputAreas(site, sourceAreas)];
  return uploadAreas(other).flatMap(({ bucket, prefixes }) => {
    const within = (areas: Area[]): string[] => areas.find((it) => isSameBucket(it.bucket, bucket))?.prefixes ?? [];
    const own = within(exact);
    const added = within(allowed).filter((folder) => !own.includes(folder));
    const denied = prefixes
      .filter((prefix) => added.some((folder) => folder.startsWith(prefix) || prefix.startsWith(folder)))
      .filter((prefix) => !own.some((folder) => prefix.startsWith(folder)))
      .map((prefix) => {
        const outermost = foldersDownTo(prefix).find((folder) => !own.some((inner) => covers(folder, inner)));
        if (outermost !== undefined) return below(outermost);
        throw new BadUsage(
          `${other.job.name} reads the folder "${prefix}", which a policy cannot tell from the project's input, so the project's roles cannot be kept out of it. Give its source another folder, or a bucket of its own.`,
        );
      });
    if (denied.length === 0) return [];
    return [
      deny(
        's3:GetObject',
        denied.map((pattern) => bucket.arnForObjects(pattern)),
      ),
      deny('s3:ListBucket', [bucket.bucketArn], { StringLike: { 's3:prefix': denied } }),
      // A listing from the top of the bucket would show the same names.
      deny('s3:ListBucket', [bucket.bucketArn], { StringNotLike: { 's3:prefix': '*/*' } }),
    ];
  });
}

function denyOutput({ storage, queryLayer }: PipelineSite, { job }: JobSite): PolicyStatement[] {
  const { state, runs, scratch, partials, data, reports } = layoutOf(job.name);
  const folders = [state, runs, scratch, partials, data, reports];
  return [
    deny(
      's3:*',
      folders.map((folder) => storage.lake.arnForObjects(below(folder))),
    ),
    deny('glue:*', queryLayer.tableArns([job])),
  ];
}

/** Keeps a project's roles from the input, state and tables of the construct's other jobs. */
export function denyOtherJobs(scope: Construct, site: PipelineSite, roles: IRole[]): void {
  for (let at = 0; at < site.others.length; at += JOBS_PER_POLICY) {
    const others = site.others.slice(at, at + JOBS_PER_POLICY);
    const statements = others.flatMap((other) => [...denyInput(site, other), ...denyOutput(site, other)]);
    new ManagedPolicy(scope, `DenyOtherJobs${at / JOBS_PER_POLICY + 1}`, { roles, statements });
  }
}
