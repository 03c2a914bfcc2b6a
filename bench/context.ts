import { join } from 'node:path';
import { TreeCatalog } from '../lib/catalog/tree-catalog';
import { contextOf } from '../lib/cli/run/worker-setup';
import { chooseJob, jobOf } from '../lib/definitions/loading/job-choice';
import type { LeaderContext } from '../lib/engine/protocol/run-context';
import { runId } from '../lib/engine/state/layout';

/** The context of a run in this one process, by default on a lake in the current folder. */
export function benchContext(nameOrPath: string, input: string, lake: string = process.cwd()): LeaderContext {
  const choice = chooseJob(nameOrPath);
  const job = jobOf(choice);
  const sources = Object.fromEntries(Object.keys(job.sources).map((source) => [source, { url: join(input, source) }]));
  const context = contextOf(job, { runId: runId(new Date(), 'bench'), lake, sources });
  return {
    ...context,
    catalog: new TreeCatalog(context.lake),
    graceMs: 0,
    fence: (): Promise<void> => Promise.resolve(),
  };
}
