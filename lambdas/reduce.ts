import type { TaskEvent } from '../lib/constructs/runtime/protocol';
import { reduceTask } from '../lib/engine/reduce/reduce';
import { jobContext } from './job-context';
import { type Handler, jobKey, logged } from './logged';
import { type Build, ServedJobs } from './served-jobs';

export function handlerFor(build: Build): Handler<TaskEvent, void> {
  const jobs = new ServedJobs(build);
  return logged(
    ({ job, runId, task }: TaskEvent) => ({ step: 'reduce', runId, task, ...jobKey({ job }) }),
    ({ job, runId, task }) => reduceTask(jobContext(jobs.get(job), runId), task),
  );
}
