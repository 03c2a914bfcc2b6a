import type { Job } from './job';

/** How the engine treats the files of one source. */
export interface SourcePolicy {
  /** Its rows leave as soon as their file is deleted or overwritten, and cannot be kept or restored. */
  readonly mirrorsFolder: boolean;
  /** A file is recognised under another name or in another folder, and copies of it are reported. */
  readonly isKnownByContent: boolean;
  /** A large file may be split between mappers. */
  readonly mayBeCut: boolean;
  /** Reducers hold all of it in memory. So its size is limited, and no backlog defers a part of it. */
  readonly isLoadedWhole: boolean;
  /** Its files are read again after every edit of the job, even if the job's `version` stays. */
  readonly followsRevision: boolean;
  /** It gives the tables rows. If not, the run record counts it under `lookups`. */
  readonly feedsTables: boolean;
}

const DATA: SourcePolicy = {
  mirrorsFolder: false,
  isKnownByContent: true,
  mayBeCut: true,
  isLoadedWhole: false,
  followsRevision: false,
  feedsTables: true,
};

const LOOKUP: SourcePolicy = {
  mirrorsFolder: true,
  isKnownByContent: false,
  mayBeCut: false,
  isLoadedWhole: true,
  followsRevision: true,
  feedsTables: false,
};

/** A lookup that also feeds a table is treated as data, and so is a source that the job no longer has. */
export function policyOf(job: Pick<Job, 'sources'>, source: string): SourcePolicy {
  const lookup = job.sources[source]?.lookup;
  return lookup && !lookup.feedsTables ? LOOKUP : DATA;
}
