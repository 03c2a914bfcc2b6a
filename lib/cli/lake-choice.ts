import { BadUsage } from '../errors';
import type { ObjectStore } from '../storage/object-store';
import { openStore } from './places';
import { openDuckDb } from './sql/duckdb';
import type { SqlEngine } from './sql/engine';
import type { DeployedStack } from './stack/deployed-stack';

export interface LakeFlags {
  readonly lake?: string | undefined;
  readonly stack?: string | undefined;
}

/** A lake that the command line keeps, or one that a stack keeps. */
export interface ChosenLake {
  readonly store: ObjectStore;
  readonly stack?: DeployedStack;
}

export const noLake = (): BadUsage => new BadUsage('Say where the tables are, with --lake <folder> or --stack <name>.');

/** The AWS SDK is loaded only here. */
export function findStack(name: string): Promise<DeployedStack> {
  const module = require('./stack/deployed-stack') as typeof import('./stack/deployed-stack');
  return module.DeployedStack.find(name);
}

export async function chooseLake({ lake, stack: name }: LakeFlags): Promise<ChosenLake> {
  if (lake !== undefined) return { store: openStore(lake) };
  if (name === undefined) throw noLake();
  const stack = await findStack(name);
  return { store: stack.lake, stack };
}

/** Runs SQL through Athena for a stack, and DuckDB otherwise. `job` narrows the tables that have to be made ready. */
export async function withSql<T>(
  { store, stack }: ChosenLake,
  job: string | undefined,
  use: (sql: SqlEngine) => Promise<T>,
): Promise<T> {
  if (job !== undefined) stack?.checkJob(job);
  const engine = stack?.sql() ?? (await openDuckDb(store, job));
  try {
    return await use(engine);
  } finally {
    engine.close();
  }
}
