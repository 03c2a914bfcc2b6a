import type { Endpoint } from './endpoint';
import { type DeployedFunction, Sandbox } from './sandbox';

/** Threads for each function. Further calls count as running, and take turns on these. */
const SANDBOXES = 2;

interface Rota {
  /** The function's threads, in the order of their next turn. */
  readonly turns: Promise<Sandbox>[];
  calls: number;
}

/** Keeps sandboxes warm from call to call, for as long as a function's code and configuration stay the same. */
export class SandboxPool {
  /** All that the functions have written to stdout and stderr. */
  readonly logs: string[] = [];
  private readonly started: Sandbox[] = [];
  private readonly rotas = new Map<string, Rota>();

  constructor(readonly endpoint: Endpoint) {}

  /** Takes and returns JSON text. The function's clock shows `now` throughout. */
  async run(deployed: DeployedFunction, event: string, now: number): Promise<string> {
    const version = JSON.stringify([deployed.arn, deployed.properties]);
    const rota = this.rotas.get(version) ?? { turns: [], calls: 0 };
    this.rotas.set(version, rota);
    const { turns } = rota;
    const previous = rota.calls++ < turns.length || turns.length === SANDBOXES ? turns.shift() : undefined;
    const { promise: done, resolve: handOn } = Promise.withResolvers<Sandbox>();
    turns.push(done);
    let sandbox = await previous;
    if (!sandbox?.isAlive) {
      sandbox = new Sandbox(deployed, this.endpoint, this.logs);
      this.started.push(sandbox);
    }
    try {
      return await sandbox.invoke(event, now);
    } finally {
      rota.calls--;
      handOn(sandbox);
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.started.map((sandbox) => sandbox.close()));
  }
}
