import type { Job } from '../engine/job';
import { artistPlays } from './artist-plays';

export const builtInJobs: Readonly<Record<string, Job>> = Object.fromEntries(
  [artistPlays].map((job) => [job.name, job]),
);
