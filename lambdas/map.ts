import type { TaskEvent } from '../lib/constructs/runtime/protocol';
import { mapTask, recordCrash } from '../lib/engine/map/map';
import { causeOf } from './caught';
import { type Build, jobContext } from './job-context';
import { type Handler, logged } from './logged';

export function handlerFor(build: Build): Handler<TaskEvent, void> {
  const contextOf = jobContext(build);
  return logged(
    ({ runId, task, error }: TaskEvent) => ({ step: error ? 'recordCrash' : 'map', runId, task }),
    ({ runId, task, error }) =>
      error ? recordCrash(contextOf(runId), task, causeOf(error)) : mapTask(contextOf(runId), task),
  );
}
