import { EXECUTION_TIMEOUT_SECONDS, LAMBDA_TIMEOUT_SECONDS, type Run } from '../lib/constructs/runtime/protocol';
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
    private readonly workGroup?: string,
  ) {}

  /** Whether a running execution will check for new work when it ends, so that the bell can be dropped. */
  async absorbsBell(claim: Claim | undefined): Promise<boolean> {
    if (claim === undefined || this.isForeign(claim)) return false;
    return (await this.freeAt(claim)) === Infinity && this.lease.knock(claim.holder);
  }

  /** Takes the lease, or says who holds it and for how long at least: Infinity if that execution is still running. */
  async take(
    { executionArn, startedAt }: Pick<Run, 'executionArn' | 'startedAt'>,
    runId?: string,
  ): Promise<'taken' | { claim: Claim; waitMs: number }> {
    let waitMs = 0;
    const claimant = { kind: 'execution', holder: executionArn, runId, workGroup: this.workGroup } as const;
    const rival = await this.lease.take(claimant, async (claim) => {
      const freeAt = this.isForeign(claim)
        ? this.foreignFreeAt(claim, Date.parse(startedAt))
        : await this.freeAt(claim);
      waitMs = freeAt - Date.now();
      return waitMs > 0;
    });
    return rival ? { claim: rival, waitMs } : 'taken';
  }

  private isForeign({ kind, holder, released }: Claim): boolean {
    return kind === 'execution' && !released && machineName(holder) !== machineName(this.ownArn);
  }

  /**
   * No role may ask about another state machine's executions. A claim with our workgroup is from this stack's
   * machine that ran the job before it moved into or out of a project. The deploy that
   * moved it has ended that machine's executions, and their last calls get the usual time to end.
   */
  private foreignFreeAt({ holder, workGroup, renewedAt }: Claim, ownStart: number): number {
    if (workGroup !== undefined && workGroup === this.workGroup) {
      return Math.max(ownStart, renewedAt) + LAMBDA_TIMEOUT_SECONDS * 1000;
    }
    const freeAt = renewedAt + (EXECUTION_TIMEOUT_SECONDS + LAMBDA_TIMEOUT_SECONDS) * 1000;
    if (freeAt <= Date.now()) return freeAt;
    throw new RunStopped(
      `${this.lease.url} is held by ${holder}, which belongs to another stack. Two stacks cannot run ` +
        'one job in one lake. If that stack is gone, delete the lease and start a new run.',
    );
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
