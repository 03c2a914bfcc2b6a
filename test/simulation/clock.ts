import { setImmediate } from 'node:timers/promises';

interface Timer {
  readonly at: number;
  /** A schedule or a timeout: it goes off when time passes it, but nobody waits for it. */
  readonly background: boolean;
  fire(): void;
}

/** A deployment that is still busy after this long is ringing its own bell. */
const MAX_SETTLE_MS = 48 * 3_600_000;

/**
 * Simulated time. It stands still while real work is going on, and jumps from timer to timer when asked to,
 * so a test sees the same order of events on any machine.
 */
export class Clock {
  /** Milliseconds since 1970. */
  now = Math.floor(Date.now() / 1000) * 1000;
  private readonly timers = new Set<Timer>();
  private readonly working = new Set<Promise<unknown>>();

  sleep(seconds: number, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const abort = (): void => {
        cancel();
        reject(signal!.reason);
      };
      const cancel = this.add(seconds, false, () => {
        signal?.removeEventListener('abort', abort);
        resolve();
      });
      signal?.addEventListener('abort', abort, { once: true });
    });
  }

  /** Sets a timer that `settle` does not wait for. Returns a function that cancels it. */
  inBackground(seconds: number, fire: () => void): () => void {
    return this.add(seconds, true, fire);
  }

  /** Holds time still until `work` is done. */
  async pausedFor<T>(work: Promise<T>): Promise<T> {
    this.working.add(work);
    return work.finally(() => this.working.delete(work));
  }

  /** Lets time pass until nothing is left to do. */
  async settle(): Promise<void> {
    const limit = this.now + MAX_SETTLE_MS;
    for (await this.idle(); [...this.timers].some(({ background }) => !background); await this.idle()) {
      if (!this.jump(limit)) throw new Error('The deployment has not come to rest in two days.');
    }
  }

  async advance(seconds: number): Promise<void> {
    const end = this.now + seconds * 1000;
    do await this.idle();
    while (this.jump(end));
    this.now = end;
  }

  /** Waits for the real work that is going on, without letting time pass. */
  async idle(): Promise<void> {
    for (await setImmediate(); this.working.size > 0; await setImmediate()) await Promise.allSettled(this.working);
  }

  private add(seconds: number, background: boolean, fire: () => void): () => void {
    // Whole seconds, so that timers with jitter go off in groups.
    const timer = { at: this.now + Math.ceil(seconds) * 1000, background, fire };
    this.timers.add(timer);
    return () => this.timers.delete(timer);
  }

  private jump(limit: number): boolean {
    const at = Math.min(...[...this.timers].map((timer) => timer.at));
    if (at > limit) return false;
    this.now = at;
    for (const timer of [...this.timers]) if (timer.at === at && this.timers.delete(timer)) timer.fire();
    return true;
  }
}
