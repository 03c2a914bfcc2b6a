import * as v from 'valibot';
import type { RunContext, SourceFolder } from '../../engine/protocol/run-context';
import type { ObjectStore } from '../../storage/object-store';

// Where a deployed job's sources are. The constructs, the handlers and the command line must agree on it.

const Globs = v.optional(v.array(v.string()));

/** By name: the sources whose place the props set. A prefix is empty or ends in `/`. */
export const PlacedSources = v.record(
  v.string(),
  v.object({ bucket: v.string(), prefix: v.string(), include: Globs, exclude: Globs }),
);
export type PlacedSources = v.InferOutput<typeof PlacedSources>;

export const defaultPrefix = (job: string, source: string): string => `${job}/${source}/`;

/** Opens a job's sources. Any that is not placed is in the input bucket. */
export function foldersOf(
  { job, inputBucket, sources = {} }: { job: string; inputBucket: string; sources?: PlacedSources | undefined },
  names: readonly string[],
  open: (bucket: string, folder: string) => ObjectStore,
): RunContext['sources'] {
  const folderOf = (name: string): SourceFolder => {
    const { bucket, prefix, ...globs } = Object.hasOwn(sources, name)
      ? sources[name]!
      : { bucket: inputBucket, prefix: defaultPrefix(job, name) };
    return { store: open(bucket, prefix.slice(0, -1)), ...globs };
  };
  return Object.fromEntries(names.map((name) => [name, folderOf(name)]));
}
