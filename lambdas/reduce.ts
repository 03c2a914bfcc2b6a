import type { TaskEvent } from '../lib/constructs/runtime/protocol';
import { reduceTask } from '../lib/engine/reduce/reduce';
import { type Build, jobContext } from './job-context';
import { type Handler, logged } from './logged';

export function handlerFor(build: Build): Handler<TaskEvent, void> {
  const contextOf = jobContext(build);
  return logged(
    ({ runId, task }: TaskEvent) => ({ step: 'reduce', runId, task }),
    ({ runId, task }) => reduceTask(contextOf(runId), task),
  );
}
