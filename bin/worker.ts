import { parentPort, workerData } from 'node:worker_threads';
import { contextOf, type ResultMessage, type TaskMessage, type WorkerSetup } from '../lib/cli/run/worker-setup';
import { jobOf } from '../lib/definitions/loading/job-choice';
import { runTask } from '../lib/engine/run';
import { messageOf } from '../lib/errors';

const setup = workerData as WorkerSetup;
const context = contextOf(jobOf(setup.job), setup);

async function resultOf({ step, ref }: TaskMessage): Promise<ResultMessage> {
  try {
    await runTask(context, step, ref);
    return {};
  } catch (error) {
    const { name = 'Error', stack } = Object(error) as Partial<Error>;
    return { error: { name, message: messageOf(error), stack } };
  }
}

parentPort!.on('message', async (task: TaskMessage) => parentPort!.postMessage(await resultOf(task)));
parentPort!.postMessage({} satisfies ResultMessage);
