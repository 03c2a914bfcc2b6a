import * as v from 'valibot';
import type { Job } from '../../engine/job';
import { chooserOf } from '../../engine/protocol/globs';
import type { RunContext, SourceFolder } from '../../engine/protocol/run-context';
import type { ObjectStore } from '../../storage/object-store';
import { folderNamesOf, projectSource } from './project-layout';

// Where a deployed job's sources are. The constructs, the handlers and the command line must agree on it.

const Globs = v.optional(v.array(v.string()));

/** By name: the sources whose place the props set. A prefix is empty or ends in `/`. */
export const PlacedSources = v.record(
  v.string(),
  v.object({ bucket: v.string(), prefix: v.string(), include: Globs, exclude: Globs }),
);
export type PlacedSources = v.InferOutput<typeof PlacedSources>;

/** By job. A table of a project that is in its usual place is left out. Any other job has the names of its sources. */
export const ProjectSources = v.record(
  v.string(),
  v.object({ sourceNames: v.optional(v.array(v.string())), sources: v.optional(PlacedSources) }),
);
export type ProjectSources = v.InferOutput<typeof ProjectSources>;

export const projectSourcesOf = (jobs: readonly { job: Job; placed: PlacedSources }[]): ProjectSources =>
  Object.fromEntries(
    jobs.flatMap(({ job, placed }) => {
      const sourceNames = job.landing ? undefined : Object.keys(job.sources);
      const sources = Object.keys(placed).length > 0 ? placed : undefined;
      return sourceNames || sources ? [[job.name, { sourceNames, sources }]] : [];
    }),
  );

export interface JobPlaces {
  readonly job: string;
  readonly sources?: PlacedSources | undefined;
  /** What kind of job it is, if it is in a project. */
  readonly inProject?: 'table' | 'job' | undefined;
}

type Places = JobPlaces & { readonly inputBucket: string };

export const defaultPrefix = (job: string, source: string, isProjectTable = false): string =>
  isProjectTable ? `${job}/` : `${job}/${source}/`;

/** Any source that is not placed is in the input bucket. A project's layout holds wherever a source has its default place. */
function placeOf(places: Places, name: string): PlacedSources[string] & { readonly hasProjectLayout: boolean } {
  const { job, inputBucket, sources = {}, inProject } = places;
  const usual = { bucket: inputBucket, prefix: defaultPrefix(job, name, inProject === 'table') };
  const place = Object.hasOwn(sources, name) ? sources[name]! : usual;
  const isUsual = place.bucket === usual.bucket && place.prefix === usual.prefix;
  return { ...place, hasProjectLayout: inProject !== undefined && isUsual };
}

/** Opens a job's sources. */
export function foldersOf(
  places: Places,
  names: readonly string[],
  open: (bucket: string, folder: string) => ObjectStore,
): RunContext['sources'] {
  const job = { name: places.job, isTable: places.inProject === 'table' };
  const folderOf = (name: string): SourceFolder => {
    const { bucket, prefix, hasProjectLayout, ...globs } = placeOf(places, name);
    const store = hasProjectLayout
      ? projectSource(job, name, (folder) => open(bucket, folder))
      : open(bucket, prefix.slice(0, -1));
    return { store, ...globs };
  };
  return Object.fromEntries(names.map((name) => [name, folderOf(name)]));
}

/** Returns the test of whether an object is a file of these sources. */
export function readsKey(places: Places, names: readonly string[]): (bucket: string, key: string) => boolean {
  const tests = names.map((name) => {
    const place = placeOf(places, name);
    const isChosen = chooserOf(place);
    const below = places.inProject === 'table' ? [`${name}/`, ''] : [`${name}/`];
    const prefixes = place.hasProjectLayout
      ? folderNamesOf(places.job).flatMap((folder) => below.map((inner) => `${folder}/${inner}`))
      : [place.prefix];
    return (bucket: string, key: string): boolean => {
      const prefix = bucket === place.bucket ? prefixes.find((one) => key.startsWith(one)) : undefined;
      return prefix !== undefined && isChosen(key.slice(prefix.length));
    };
  });
  return (bucket: string, key: string): boolean => tests.some((test) => test(bucket, key));
}
