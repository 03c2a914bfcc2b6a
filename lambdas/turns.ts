import { LAMBDA_TIMEOUT_SECONDS } from '../lib/constructs/runtime/protocol';
import { type Claim, COMMAND_LEASE_MS, type Lease } from '../lib/engine/state/lease';
import { RunStopped } from '../lib/errors';

/** When an execution stopped, in milliseconds since 1970. */
export type StopTime = (executionArn: string) => Promise<number | 'running' | 'unknown'>;

/** The seventh field of the ARN of a state machine, and of the ARNs of its executions. */
const machineName = (arn: string): string | undefined => arn.split(':')[6];

/** Decides which execution of one state machine gets the lease, and which bells can be dropped. */
export class Turns {
  /** `ownArn` is that of the state machine or of one of its executions. */
  constructor(
    private readonly lease: Lease,
    private readonly ownArn: string,
    private readonly stopTime: StopTime,
  ) {}

  /** Whether a running execution will check for new work when it ends, so that the bell can be dropped. */
  async absorbsBell(): Promise<boolean> {
    const claim = await this.lease.read();
    if (claim === undefined || this.isForeign(claim)) return false;
    return (await this.freeAt(claim)) === Infinity && this.lease.knock(claim.holder);
  }

  /** Takes the lease, or says how long it will be held at least: Infinity if its holder is still running. */
  async take(executionArn: string, runId?: string): Promise<'taken' | { waitMs: number }> {
    let waitMs = 0;
    const rival = await this.lease.take({ kind: 'execution', holder: executionArn, runId }, async (claim) => {
      if (this.isForeign(claim)) {
        throw new RunStopped(
          `${this.lease.url} is held by ${claim.holder}, which belongs to another stack. Two stacks cannot run ` +
            'one job in one lake. If that stack is gone, delete the lease and start a new run.',
        );
      }
      waitMs = (await this.freeAt(claim)) - Date.now();
      return waitMs > 0;
    });
    return rival ? { waitMs } : 'taken';
  }

  private isForeign({ kind, holder, released }: Claim): boolean {
    return kind === 'execution' && !released && machineName(holder) !== machineName(this.ownArn);
  }

  private async freeAt({ kind, holder, renewedAt, released }: Claim): Promise<number> {
    if (released) return 0;
    if (kind === 'command') return renewedAt + COMMAND_LEASE_MS;
    const stopped = await this.stopTime(holder);
    if (stopped === 'running') return Infinity;
    // An execution is unknown 90 days after it ended, and may be for a moment after it starts.
    return (stopped === 'unknown' ? renewedAt : stopped) + LAMBDA_TIMEOUT_SECONDS * 1000;
  }
}
