import { bundleUserJob, evaluateUserJob, type JobBundle } from '../bundling/user-job';
import { BadUsage } from '../engine/errors';
import type { Job } from '../engine/job';
import { didYouMean } from '../engine/suggest';
import { builtInJobs } from '../jobs';

/** A built-in job's name, or a user's job. Plain data, so that it can be sent to a worker. */
export type JobChoice = string | JobBundle;

export function chooseJob(nameOrPath: string): JobChoice {
  if (Object.hasOwn(builtInJobs, nameOrPath)) return nameOrPath;
  if (/[\\/]|\.[cm]?[jt]s$/.test(nameOrPath)) return bundleUserJob(nameOrPath);
  const names = Object.keys(builtInJobs);
  throw new BadUsage(
    `There is no job "${nameOrPath}".${didYouMean(nameOrPath, names)} Give one of ${names.join(', ')}, or the path of your own module.`,
  );
}

export const jobOf = (choice: JobChoice): Job =>
  typeof choice === 'string' ? builtInJobs[choice]! : evaluateUserJob(choice);
