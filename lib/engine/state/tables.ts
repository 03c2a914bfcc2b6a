import type { Table } from '../../catalog/catalog';
import type { Job, Reducer } from '../job';
import { REJECTS_REDUCER, rejectsReducer } from './rejects';

/** The job's own reducers, and the one that writes its rejects. */
export const reducersOf = (job: Job): ReadonlyMap<string, Reducer> =>
  new Map<string, Reducer>([...Object.entries(job.reducers), [REJECTS_REDUCER, rejectsReducer(job)]]);

export function tablesOf(job: Job): Table[] {
  return [...reducersOf(job).values()].flatMap(({ tables, partitionKey }) =>
    Object.entries(tables).map(([name, columns]) => ({ job: job.name, name, columns, partitionKey })),
  );
}

/** What partials file entries under: `<reducer>/<partition value>`, or `lookup/<source>`. */
export type PartitionId = string;

const LOOKUP = 'lookup';

export const partitionId = (reducer: string, value: string): PartitionId => `${reducer}/${value}`;

export const lookupId = (source: string): PartitionId => partitionId(LOOKUP, source);

export const splitPartitionId = (id: PartitionId): [reducer: string, value: string] =>
  id.split('/') as [string, string];
