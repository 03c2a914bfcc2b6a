import type { LeadEvent, Run } from '../lib/constructs/runtime/protocol';
import type { Job } from '../lib/engine/job';
import { type Handler, jobKey, logged } from './logged';
import { type Build, type ServedJob, ServedJobs } from './served-jobs';
import { failWithoutJob } from './steps/finish';
import { leaderContext, steps } from './steps/lead-steps';

/** The steps of a run that are not spread over many calls. */
export function handlerFor(build: Build): Handler<LeadEvent, Run> {
  const jobs = new ServedJobs(build);
  return logged(
    ({ step, run }: LeadEvent) => ({ step, runId: run.runId, ...jobKey(run) }),
    async ({ step, run }): Promise<Run> => {
      let served: ServedJob;
      try {
        served = jobs.of(run);
      } catch (error) {
        if (step === 'fail') return failWithoutJob(run);
        throw error;
      }
      // The failure of a module that does not load is recorded too, which takes only the job's name.
      const standIn = step === 'fail' || step === 'noteFailure' ? ({ name: served.name } as Job) : undefined;
      return { ...(await steps[step](run, leaderContext(served, run, standIn))), job: served.name };
    },
  );
}
