import { parentPort } from 'node:worker_threads';
import { contextOf, type ResultMessage, type TaskMessage, type WorkerSetup } from '../lib/cli/run/worker-setup';
import { jobOf } from '../lib/definitions/loading/job-choice';
import type { RunContext } from '../lib/engine/protocol/run-context';
import { runTask } from '../lib/engine/run';
import { messageOf } from '../lib/errors';

/** Of the run that the last `WorkerSetup` was for. */
let context: RunContext;

async function resultOf(message: WorkerSetup | TaskMessage): Promise<ResultMessage> {
  try {
    if ('step' in message) await runTask(context, message.step, message.ref);
    else context = contextOf(jobOf(message.job), message);
    return {};
  } catch (error) {
    const { name = 'Error', stack } = Object(error) as Partial<Error>;
    return { error: { name, message: messageOf(error), stack } };
  }
}

parentPort!.on('message', async (message: WorkerSetup | TaskMessage) =>
  parentPort!.postMessage(await resultOf(message)),
);
