import type { Grant, IGrantable } from 'aws-cdk-lib/aws-iam';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { JobSite } from './job-functions';
import { defaultPrefix, type PlacedSources } from './runtime/source-places';
import { type ChosenSource, isSameBucket } from './source-configuration';
import { NOT_IN_POLICIES } from './storage';

/** Where a job's source is. */
export interface JobSource extends ChosenSource {
  readonly name: string;
  readonly bucket: IBucket;
}

/** Some prefixes of one bucket. */
export interface Area {
  readonly bucket: IBucket;
  readonly prefixes: string[];
}

export const sourcesOf = ({ job, sources, storage }: JobSite): JobSource[] =>
  Object.keys(job.sources).map((name) => {
    const chosen = Object.hasOwn(sources, name) ? sources[name]! : { prefix: defaultPrefix(job.name, name) };
    return { ...chosen, name, bucket: chosen.bucket ?? storage.input };
  });

/** As the functions and the command line are told. */
export const placedSources = ({ sources, storage }: JobSite): PlacedSources =>
  Object.fromEntries(
    Object.entries(sources).map(([name, { bucket = storage.input, watch: _, ...rest }]) => [
      name,
      { bucket: bucket.bucketName, ...rest },
    ]),
  );

function areasOf(sources: readonly JobSource[]): Area[] {
  const areas: Area[] = [];
  for (const { bucket, prefix } of sources) {
    const area = areas.find((known) => isSameBucket(known.bucket, bucket));
    if (area === undefined) areas.push({ bucket, prefixes: [prefix] });
    else if (!area.prefixes.includes(prefix)) area.prefixes.push(prefix);
  }
  return areas;
}

export const isInUsualPlaces = (site: JobSite): boolean =>
  sourcesOf(site).every(
    ({ name, bucket, prefix }) => bucket === site.storage.input && prefix === defaultPrefix(site.job.name, name),
  );

/** Where the job's files arrive. A tool that syncs all its sources at once has to list the folder above them. */
export const uploadAreas = (site: JobSite): Area[] =>
  isInUsualPlaces(site) ? [{ bucket: site.storage.input, prefixes: [`${site.job.name}/`] }] : areasOf(sourcesOf(site));

/** Where an upload starts a run. The job's other sources are read on the schedule. */
export function watchedAreas(site: JobSite): Area[] {
  const sources = sourcesOf(site);
  const watched = sources.filter((source) => site.storage.isWatched(source));
  return watched.length === sources.length ? uploadAreas(site) : areasOf(watched);
}

/** Lets `grantee` read the job's sources, or only list them, and see nothing else of their buckets. */
export const grantInput = (site: JobSite, grantee: IGrantable, use: 'read' | 'list' = 'read'): Grant =>
  areasOf(sourcesOf(site))
    .map(({ bucket, prefixes }) => site.storage.grant(grantee, bucket, { [use]: prefixes }))
    .reduce((all, grant) => all.combine(grant));

/** Warns of a source without globs whose prefix also holds all the files of another source. */
export function overlapsOf(site: JobSite): string[] {
  const sources = sourcesOf(site);
  return sources
    .filter(({ include, exclude }) => !include && !exclude)
    .flatMap((outer) =>
      sources
        .filter((inner) => inner !== outer && isSameBucket(inner.bucket, outer.bucket))
        .filter((inner) => inner.prefix.startsWith(outer.prefix))
        .map(
          ({ name }) =>
            `The source ${outer.name} of ${site.job.name} also reads the files of ${name}. If it should not, give it include or exclude.`,
        ),
    );
}

const FILE_OR_GLOB = /\*|\.(csv|tsv|txt|log|json|jsonl|ndjson|xml|gz)\/$/i;

/** Warns of each prefix that was probably not meant as a folder, and of each that a policy cannot name exactly. */
export function doubtfulPrefixesOf(site: JobSite): string[] {
  const warnings: string[] = [];
  for (const { name, prefix } of sourcesOf(site)) {
    const reads = `The source ${name} of ${site.job.name} reads the folder "${prefix}".`;
    if (FILE_OR_GLOB.test(prefix)) {
      warnings.push(
        `${reads} To choose files by name, give their folder as the prefix, and the name or glob as include.`,
      );
    }
    const refused = prefix.match(NOT_IN_POLICIES);
    if (refused) {
      warnings.push(
        `${reads} An IAM policy cannot hold "${refused.join('')}", so its grants have wildcards there, and also cover folders whose names differ only there.`,
      );
    }
  }
  return warnings;
}
