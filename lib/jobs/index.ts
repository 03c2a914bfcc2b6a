import type { Job } from '../engine/job';
import { artistPlays } from './artist-plays';
import { invertedIndex } from './inverted-index';
import { musicAnalytics } from './music-analytics';
import { sparkify } from './sparkify';
import { topPages } from './top-pages';

export const builtInJobs: Readonly<Record<string, Job>> = Object.fromEntries(
  [artistPlays, invertedIndex, sparkify, topPages, musicAnalytics].map((job) => [job.name, job]),
);
