import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { JobSite } from './job-functions';
import { folderNamesOf } from './runtime/project-layout';
import type { PlacedSources } from './runtime/source-places';
import { type ChosenSource, isSameBucket, usualPrefix } from './source-configuration';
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

/** The job's folders in the input bucket. A project also reads the job's name with underscores. */
const foldersOf = ({ job, inProject }: JobSite): string[] => (inProject ? folderNamesOf(job.name) : [job.name]);

const usualPrefixes = (site: JobSite, source: string): string[] =>
  foldersOf(site).map((folder) => usualPrefix(site, source, folder));

/** A source with two folders is listed twice. */
export const sourcesOf = (site: JobSite): JobSource[] =>
  Object.keys(site.job.sources).flatMap((name) => {
    const usual = usualPrefixes(site, name);
    const chosen = Object.hasOwn(site.sources, name) ? site.sources[name]! : { prefix: usual[0]! };
    const bucket = chosen.bucket ?? site.storage.input;
    const isUsual = isSameBucket(bucket, site.storage.input) && chosen.prefix === usual[0];
    return (isUsual ? usual : [chosen.prefix]).map((prefix) => ({ ...chosen, name, prefix, bucket }));
  });

/** As the functions and the command line are told. */
export const placedSources = ({ sources, storage }: JobSite): PlacedSources =>
  Object.fromEntries(
    Object.entries(sources).map(([name, { bucket = storage.input, watch: _, ...rest }]) => [
      name,
      { bucket: bucket.bucketName, ...rest },
    ]),
  );

export function areasOf(sources: readonly Pick<JobSource, 'bucket' | 'prefix'>[]): Area[] {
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
    ({ name, bucket, prefix }) => bucket === site.storage.input && usualPrefixes(site, name).includes(prefix),
  );

/** What the job reads. */
export const sourceAreas = (site: JobSite): Area[] => areasOf(sourcesOf(site));

/** Where the job's files arrive. A tool that syncs all its sources at once has to list the folder above them. */
export const uploadAreas = (site: JobSite): Area[] =>
  isInUsualPlaces(site)
    ? [{ bucket: site.storage.input, prefixes: foldersOf(site).map((folder) => `${folder}/`) }]
    : sourceAreas(site);

/** Where an upload starts a run. The job's other sources are read on the schedule. */
export function watchedAreas(site: JobSite): Area[] {
  const sources = sourcesOf(site);
  const watched = sources.filter((source) => site.storage.isWatched(source));
  return watched.length === sources.length ? uploadAreas(site) : areasOf(watched);
}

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
