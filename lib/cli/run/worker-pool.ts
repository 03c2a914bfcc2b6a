import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { LAMBDA_TIMEOUT_SECONDS } from '../../constructs/runtime/protocol';
import { recordCrash } from '../../engine/map/map';
import type { Phase, RunContext, TaskRef } from '../../engine/protocol/run-context';
import { messageOf } from '../../errors';
import { packageRoot } from '../../package-root';
import type { ResultMessage, TaskMessage, WorkerSetup } from './worker-setup';

/** Started while the run is being planned. Any more wait until there is work for them. */
const EAGER_WORKERS = 2;

/** A busy thread is sampled this often within its time limit. */
const SAMPLES = 100;

/** As in Node 20. Node 24 lets each thread have four times as much, which a mapper fills with garbage. */
const YOUNG_HEAP_MIB = 48;

class WorkerDied extends Error {
  override readonly name = 'WorkerDied';
}

/** One worker thread, which answers once when it has started and once for each task. */
class Thread {
  private readonly worker: Worker;
  private readonly death: Promise<never>;
  readonly started: Promise<void>;

  constructor(setup: WorkerSetup) {
    this.worker = new Worker(join(packageRoot, 'dist/worker.js'), {
      workerData: setup,
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MIB },
    });
    this.death = new Promise((_, reject) => {
      this.worker.on('error', (error) => reject(new WorkerDied(messageOf(error))));
      this.worker.on('exit', (code) => reject(new WorkerDied(`the worker exited with code ${code}`)));
    });
    this.started = this.answer();
    this.started.catch(() => undefined);
  }

  /** Only time in which the thread computes counts, so a slow network or a suspended laptop never runs it out. */
  run(task: TaskMessage, limitSeconds: number): Promise<void> {
    const { performance } = this.worker;
    let since = performance.eventLoopUtilization();
    let busySamples = 0;
    let sampling: NodeJS.Timeout;
    const timeout = new Promise<never>((_, reject) => {
      const sample = (): void => {
        busySamples += performance.eventLoopUtilization(since).utilization;
        since = performance.eventLoopUtilization();
        if (busySamples >= SAMPLES) reject(new WorkerDied(`it computed for more than ${limitSeconds} s`));
      };
      if (Number.isFinite(limitSeconds)) sampling = setInterval(sample, (1000 * limitSeconds) / SAMPLES).unref();
    });
    this.worker.postMessage(task);
    return Promise.race([this.answer(), timeout]).finally(() => clearInterval(sampling));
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

/** Runs tasks on worker threads. A mapper that dies or hangs is reported to the engine and replaced, as on AWS. */
export class WorkerPool {
  private readonly threads: Thread[];
  private isStopped = false;

  constructor(
    private readonly context: RunContext,
    private readonly setup: WorkerSetup,
    private readonly size: number,
    private readonly mapperSeconds: number = LAMBDA_TIMEOUT_SECONDS,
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
      await this.threads[place].run(task, task.step === 'map' ? this.mapperSeconds : Infinity);
    } catch (error) {
      if (!(error instanceof WorkerDied) || task.step !== 'map' || this.isStopped) throw error;
      void this.threads[place].stop();
      this.threads[place] = new Thread(this.setup);
      await recordCrash(this.context, task.ref, error.message);
    }
  }
}
