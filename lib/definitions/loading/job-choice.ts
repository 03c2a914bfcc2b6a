import { didYouMean } from '../../did-you-mean';
import type { Job } from '../../engine/job';
import { BadUsage } from '../../errors';
import { builtInJobs } from '../../jobs';
import { bundleUserJob, evaluateUserJob, type JobBundle } from './user-job';

/** A built-in job's name, or a user's job. Plain data, so that it can be sent to a worker. */
export type JobChoice = string | JobBundle;

const isPath = (text: string): boolean => /[\\/]|\.[cm]?[jt]s$/.test(text);

/** A user's job by its name alone, which says nothing of its sources. */
export const isBareName = (nameOrPath: string): boolean =>
  !isPath(nameOrPath) && !Object.hasOwn(builtInJobs, nameOrPath);

export function chooseJob(nameOrPath: string): JobChoice {
  if (Object.hasOwn(builtInJobs, nameOrPath)) return nameOrPath;
  if (isPath(nameOrPath)) return bundleUserJob(nameOrPath);
  const names = Object.keys(builtInJobs);
  throw new BadUsage(
    `There is no job "${nameOrPath}".${didYouMean(nameOrPath, names)} Give one of ${names.join(', ')}, or the path of your own module.`,
  );
}

export const jobOf = (choice: JobChoice): Job =>
  typeof choice === 'string' ? builtInJobs[choice]! : evaluateUserJob(choice);

/** A stack knows its jobs by name, so for a user's job the name does as well as the path. */
export const jobNameOf = (nameOrPath: string): string =>
  isPath(nameOrPath) ? jobOf(chooseJob(nameOrPath)).name : nameOrPath;
