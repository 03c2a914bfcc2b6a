import { join } from 'node:path';
import { TreeCatalog } from '../lib/catalog/tree-catalog';
import { plan } from '../lib/engine/plan';
import { type LeaderContext, runId } from '../lib/engine/run-context';
import { builtInJobs } from '../lib/jobs';
import { FolderStore } from '../lib/storage/folder-store';

export interface Planned {
  /** Without the start of the process, which would hide how the step grows. */
  readonly planSeconds: number;
  readonly shards: number;
}

/** `planner <job> <input>`: the plan step alone, as its Lambda takes it, on the lake in the current folder. */
async function main([jobName, input]: string[]): Promise<void> {
  const job = builtInJobs[jobName!]!;
  const lake = new FolderStore(process.cwd());
  const context: LeaderContext = {
    job,
    runId: runId(new Date(), 'bench'),
    code: 'bench',
    lake,
    sources: Object.fromEntries(
      Object.keys(job.sources).map((source) => [source, { store: new FolderStore(join(input!, source)) }]),
    ),
    memoryBytes: 0,
    now: (): Date => new Date(),
    catalog: new TreeCatalog(lake),
    graceMs: 0,
    fence: (): Promise<void> => Promise.resolve(),
  };
  const started = performance.now();
  const { count } = await plan(context, {});
  console.log(JSON.stringify({ planSeconds: (performance.now() - started) / 1000, shards: count } satisfies Planned));
}

void main(process.argv.slice(2));
