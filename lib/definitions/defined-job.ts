import type { Job } from '../engine/job';

/** Athena folds names to lower case. */
export const SQL_NAME = /^[a-z][a-z0-9_]{0,63}$/;
export const DASHED_NAME = /^[a-z][a-z0-9]*(-[a-z0-9]+)*$/;
const MAX_JOB_NAME = 40;

const isJobName = (name: unknown): boolean =>
  typeof name === 'string' && DASHED_NAME.test(name) && name.length <= MAX_JOB_NAME;

interface Named {
  readonly name: string;
  readonly formerName?: string;
}

export function jobNameFault({ name, formerName = name }: Named): string | undefined {
  const field = isJobName(name) ? (isJobName(formerName) ? undefined : 'formerName') : 'name';
  return field && `its ${field} must be up to ${MAX_JOB_NAME} lower-case letters, digits and hyphens`;
}

/** A job's state, folders and resources are found by the name that it first had. */
export const namesOf = ({ name, formerName = name }: Named): Pick<Job, 'name' | 'newName'> =>
  formerName === name ? { name } : { name: formerName, newName: name };

export const rejectsTableOf = (definition: Named): string => `${namesOf(definition).name.replaceAll('-', '_')}_rejects`;

/** What `defineJob` and `defineTable` return, to be the default export of the job's module. */
export interface DefinedJob {
  readonly name: string;
}

/** In the global registry, because a job's module may bring its own copy of this package. */
const MARK = Symbol.for('shardlake.job');

export const markJob = (job: Job): DefinedJob => Object.assign(job, { [MARK]: true });

export const isDefinedJob = (value: unknown): value is Job => MARK in Object(value);
