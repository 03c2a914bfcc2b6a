import { type Layout, layoutOf } from '../engine/state/layout';
import type { Configuration } from './configuration';
import type { JobSite } from './job-functions';
import type { QueryLayer } from './query-layer';
import type { Storage } from './storage';

/** The jobs that share one set of functions, roles, queue and state machine: a project's, or one job of `jobs`. */
export interface PipelineSite {
  readonly jobs: readonly JobSite[];
  readonly isProject: boolean;
  /** For descriptions: the job's name, or `project`. */
  readonly label: string;
  /** The construct's other jobs, whose input and state these must not reach. */
  readonly others: readonly JobSite[];
  readonly configuration: Configuration;
  readonly storage: Storage;
  readonly queryLayer: QueryLayer;
}

/** The prefixes of the lake that a pipeline's roles are granted. A project's have IAM's wildcard in place of a job's name. */
export const grantedLayout = ({ isProject, jobs }: PipelineSite): Layout =>
  layoutOf(isProject ? '*' : jobs[0]!.job.name);
