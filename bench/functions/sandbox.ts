import { readFileSync } from 'node:fs';
import type { Context } from 'aws-lambda';
import * as map from '../../lambdas/map';
import * as reduce from '../../lambdas/reduce';
import { type JobChoice, jobOf } from '../../lib/definitions/loading/job-choice';
import type { Phase, TaskRef } from '../../lib/engine/protocol/run-context';

/** `sandbox <step> <code> <run id> <work file>`: one function, which takes all the tasks of a phase in turn. */
async function main([step, code, runId, workFile]: string[]): Promise<void> {
  const { choice, tasks } = JSON.parse(readFileSync(workFile!, 'utf8')) as { choice: JobChoice; tasks: TaskRef[] };
  const job = jobOf(choice);
  const handler = { map, reduce }[step as Phase['step']].handlerFor({ jobs: { [job.name]: () => job }, code: code! });
  for (const task of tasks) {
    await handler({ runId: runId!, task }, {} as Context);
  }
}

void main(process.argv.slice(2));
