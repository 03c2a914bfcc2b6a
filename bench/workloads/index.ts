import type { Figure } from '../figure';
import { referenceFigures } from '../reference';
import { plays, playsVariants } from './artist-plays';
import { functions } from './functions';
import { smallFiles, year } from './growth';
import { histories } from './history';
import { memoryCases } from './memory';
import { otherJobs } from './other-jobs';
import { ownData } from './own-data';
import { project } from './project';
import { suggest } from './suggest';
import { userLookup } from './user-lookup';
import type { Workload } from './workload';

const reference: Workload = {
  name: 'reference',
  summary: 'artist-plays, loading lists of 50,000 and of 2 M artists, whatever the scale',
  inputs: [],
  run: async (): Promise<Figure[]> => referenceFigures(),
};

export const WORKLOADS: readonly Workload[] = [
  plays,
  ...playsVariants,
  ...otherJobs,
  ...ownData,
  year,
  smallFiles,
  project,
  ...histories,
  ...memoryCases,
  ...functions,
  reference,
  suggest,
  userLookup,
];
