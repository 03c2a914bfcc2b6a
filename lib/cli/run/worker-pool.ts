import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { packageRoot } from '../../bundling/package-root';
import { messageOf } from '../../engine/errors';
import { recordCrash } from '../../engine/map';
import type { Phase, RunContext, TaskRef } from '../../engine/run-context';
import type { ResultMessage, TaskMessage, WorkerSetup } from './worker-setup';

/** Started while the run is being planned. Any more wait until there is work for them. */
const EAGER_WORKERS = 2;

class WorkerDied extends Error {
  override readonly name = 'WorkerDied';
}

/** One worker thread, which answers once when it has started and once for each task. */
class Thread {
  private readonly worker: Worker;
  private readonly death: Promise<never>;
  readonly started: Promise<void>;

  constructor(setup: WorkerSetup) {
    this.worker = new Worker(join(packageRoot, 'dist/worker.js'), { workerData: setup });
    this.death = new Promise((_, reject) => {
      this.worker.on('error', (error) => reject(new WorkerDied(messageOf(error))));
      this.worker.on('exit', (code) => reject(new WorkerDied(`the worker exited with code ${code}`)));
    });
    this.started = this.answer();
    this.started.catch(() => undefined);
  }

  run(task: TaskMessage): Promise<void> {
    this.worker.postMessage(task);
    return this.answer();
  }

  async stop(): Promise<void> {
    await this.worker.terminate();
  }

  private async answer(): Promise<void> {
    const message = new Promise<ResultMessage>((resolve) => this.worker.once('message', resolve));
    const { error } = await Promise.race([message, this.death]);
    if (error) throw Object.assign(new Error(), error);
  }
}

/** Runs tasks on worker threads. A mapper that dies is reported to the engine and replaced, as on AWS. */
export class WorkerPool {
  private readonly threads: Thread[];
  private isStopped = false;

  constructor(
    private readonly context: RunContext,
    private readonly setup: WorkerSetup,
    private readonly size: number,
  ) {
    this.threads = Array.from({ length: Math.min(size, EAGER_WORKERS) }, () => new Thread(setup));
  }

  async run(step: Phase['step'], tasks: readonly TaskRef[], onDone: (task: TaskRef) => void): Promise<void> {
    let next = 0;
    const work = async (place: number): Promise<void> => {
      while (next < tasks.length) {
        const ref = tasks[next++]!;
        await this.runOn(place, { step, ref });
        onDone(ref);
      }
    };
    await Promise.all(Array.from({ length: Math.min(this.size, tasks.length) }, (_, place) => work(place)));
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    await Promise.all(this.threads.map((thread) => thread.stop()));
  }

  private async runOn(place: number, task: TaskMessage): Promise<void> {
    if (this.isStopped) throw new WorkerDied('the workers were stopped');
    this.threads[place] ??= new Thread(this.setup);
    // A thread that cannot even start says nothing about a file.
    await this.threads[place].started;
    try {
      await this.threads[place].run(task);
    } catch (error) {
      if (!(error instanceof WorkerDied) || task.step !== 'map' || this.isStopped) throw error;
      this.threads[place] = new Thread(this.setup);
      await recordCrash(this.context, task.ref, error.message);
    }
  }
}
