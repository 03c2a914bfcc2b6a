import { limitsOf } from '../lib/constructs/runtime/sizes';
import type { Job } from '../lib/engine/job';
import type { RunContext } from '../lib/engine/protocol/run-context';
import { deployment, lake } from './deployment';
import type { ServedJob } from './served-jobs';

const limits = limitsOf(deployment.memory);
const now = (): Date => new Date();

/** Throws if the job's module cannot be loaded, unless there is a `standIn` for the job. */
export function jobContext(served: ServedJob, runId: string, standIn?: Job): RunContext {
  const loaded = served.load();
  const job = loaded instanceof Error ? standIn : loaded;
  if (job === undefined) throw loaded;
  const { code, sources } = served;
  return { job, runId, code, lake, sources, memoryBytes: deployment.memoryBytes, limits, now };
}
