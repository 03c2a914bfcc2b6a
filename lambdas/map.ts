import type { TaskEvent } from '../lib/constructs/runtime/protocol';
import { mapTask, recordCrash } from '../lib/engine/map/map';
import { causeOf } from './caught';
import { jobContext } from './job-context';
import { type Handler, jobKey, logged } from './logged';
import { type Build, ServedJobs } from './served-jobs';

export function handlerFor(build: Build): Handler<TaskEvent, void> {
  const jobs = new ServedJobs(build);
  return logged(
    ({ job, runId, task, error }: TaskEvent) => ({
      step: error ? 'recordCrash' : 'map',
      runId,
      task,
      ...jobKey({ job }),
    }),
    ({ job, runId, task, error }) => {
      const context = jobContext(jobs.get(job), runId);
      return error ? recordCrash(context, task, causeOf(error)) : mapTask(context, task);
    },
  );
}
