import { limitsOf } from '../lib/constructs/runtime/sizes';
import type { Job } from '../lib/engine/job';
import type { RunContext } from '../lib/engine/protocol/run-context';
import { codeOf, deployment, lake, sourcesOf } from './deployment';

/** What the entry point that is generated at synthesis gives to a handler. */
export interface Build {
  readonly jobs: Readonly<Record<string, Job>>;
  /** A hash of all the bundles of these jobs. It is in the bundle, so that it changes at the moment the code does. */
  readonly code: string;
}

/** Returns the maker of the deployed job's contexts. */
export function jobContext({ jobs, code: build }: Build): (runId: string) => RunContext {
  const job = jobs[deployment.job];
  if (job === undefined) throw new Error(`This function was built without the job ${deployment.job}. Deploy again.`);
  const sources = sourcesOf(Object.keys(job.sources));
  const code = codeOf(build, sources);
  const now = (): Date => new Date();
  const { memoryBytes, memory } = deployment;
  const limits = limitsOf(memory);
  return (runId: string): RunContext => ({ job, runId, code, lake, sources, memoryBytes, limits, now });
}
