import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import pMap from 'p-map';
import { LAMBDA_TIMEOUT_SECONDS } from '../../constructs/runtime/protocol';
import { recordCrash } from '../../engine/map/map';
import type { Phase, RunContext, TaskRef } from '../../engine/protocol/run-context';
import { messageOf } from '../../errors';
import { packageRoot } from '../../package-root';
import type { ResultMessage, TaskMessage, WorkerSetup } from './worker-setup';

/** Started by `warmUp`. Any more wait until there is work for them. */
const EAGER_WORKERS = 2;

/** A busy thread is sampled this often within its time limit. */
const SAMPLES = 100;

/** As in Node 20. Node 24 lets each thread have four times as much, which a mapper fills with garbage. */
const YOUNG_HEAP_MIB = 48;

class WorkerDied extends Error {
  override readonly name = 'WorkerDied';
}

/** One worker thread, which answers once for each message. It is set up for one run at a time. */
class Thread {
  private readonly worker: Worker;
  private readonly death: Promise<never>;
  private prepared: Promise<void> = Promise.resolve();
  setup: WorkerSetup | undefined;
  isAlive = true;

  constructor() {
    this.worker = new Worker(join(packageRoot, 'dist/worker.js'), {
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MIB },
    });
    this.death = new Promise((_, reject) => {
      this.worker.on('error', (error) => reject(new WorkerDied(messageOf(error))));
      this.worker.on('exit', (code) => reject(new WorkerDied(`the worker exited with code ${code}`)));
    });
    this.death.catch(() => {
      this.isAlive = false;
    });
  }

  prepare(setup: WorkerSetup): Promise<void> {
    if (setup !== this.setup) {
      this.setup = setup;
      this.prepared = this.prepared.then(() => this.ask(setup));
      this.prepared.catch(() => this.stop());
    }
    return this.prepared;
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
    return Promise.race([this.ask(task), timeout]).finally(() => clearInterval(sampling));
  }

  async stop(): Promise<void> {
    this.isAlive = false;
    await this.worker.terminate();
  }

  private async ask(request: WorkerSetup | TaskMessage): Promise<void> {
    this.worker.postMessage(request);
    const message = new Promise<ResultMessage>((resolve) => this.worker.once('message', resolve));
    const { error } = await Promise.race([message, this.death]);
    if (error) throw Object.assign(new Error(), error);
  }
}

/** One run, as its leader and its workers see it. */
export interface PooledRun {
  readonly context: RunContext;
  readonly setup: WorkerSetup;
}

/**
 * Runs the tasks of one or more runs on worker threads, in the order in which they come. A mapper that dies or hangs
 * is reported to the engine and replaced, as on AWS.
 */
export class WorkerPool {
  private idle: Thread[] = [];
  private readonly busy = new Set<Thread>();
  /** Running or waiting. */
  private tasks = 0;
  private readonly waiting: (() => void)[] = [];
  private readonly cancelled = new WeakSet<WorkerSetup>();

  constructor(
    private readonly size: number,
    private readonly mapperSeconds: number = LAMBDA_TIMEOUT_SECONDS,
  ) {}

  /** Lets threads start while the run is being planned. */
  warmUp(setup: WorkerSetup): void {
    while (this.idle.length + this.busy.size < Math.min(this.size, EAGER_WORKERS)) {
      this.idle.push(new Thread());
      void this.idle.at(-1)!.prepare(setup);
    }
  }

  async run(
    run: PooledRun,
    step: Phase['step'],
    tasks: readonly TaskRef[],
    onDone: (task: TaskRef) => void,
  ): Promise<void> {
    // A run asks for no more threads than there are, so a large one takes turns with the others.
    await pMap(tasks, (ref) => this.runTask(run, { step, ref }).then(() => onDone(ref)), { concurrency: this.size });
  }

  /** When this resolves, no task of the run is running, and none will start. */
  async cancel(setup: WorkerSetup): Promise<void> {
    this.cancelled.add(setup);
    await Promise.all([...this.busy].filter((thread) => thread.setup === setup).map((thread) => thread.stop()));
  }

  /** Follows the end or the cancelling of every run. */
  async stop(): Promise<void> {
    await Promise.all([...this.idle, ...this.busy].map((thread) => thread.stop()));
  }

  private async runTask({ context, setup }: PooledRun, task: TaskMessage): Promise<void> {
    await this.takeSlot();
    if (this.cancelled.has(setup)) {
      this.freeSlot();
      throw new WorkerDied('the workers were stopped');
    }
    const thread = this.takeThread(setup);
    try {
      // A thread that cannot even start says nothing about a file.
      await thread.prepare(setup);
      await thread.run(task, task.step === 'map' ? this.mapperSeconds : Infinity).catch(async (error: unknown) => {
        // A task that failed may have left buffers half written, so its thread serves no other run.
        void thread.stop();
        if (!(error instanceof WorkerDied) || task.step !== 'map' || this.cancelled.has(setup)) throw error;
        await recordCrash(context, task.ref, error.message);
      });
    } finally {
      this.busy.delete(thread);
      if (thread.isAlive) this.idle.push(thread);
      this.freeSlot();
    }
  }

  private async takeSlot(): Promise<void> {
    if (++this.tasks > this.size) await new Promise<void>((resolve) => this.waiting.push(resolve));
  }

  private freeSlot(): void {
    this.tasks--;
    this.waiting.shift()?.();
  }

  private takeThread(setup: WorkerSetup): Thread {
    const thread = this.idle.find((one) => one.setup === setup) ?? this.idle.find((one) => one.isAlive) ?? new Thread();
    this.idle = this.idle.filter((one) => one !== thread && one.isAlive);
    this.busy.add(thread);
    return thread;
  }
}
