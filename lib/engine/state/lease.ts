import * as v from 'valibot';
import { RunStopped } from '../../errors';
import { ConditionFailed, type ObjectStore } from '../../storage/object-store';
import { layoutOf } from './layout';

/** A command renews its lease several times in this span, so one that has not done so is dead. */
export const COMMAND_LEASE_MS = 60_000;

/** Each lost race means that a rival got through, so only a store that is broken uses these up. */
const MAX_RACES = 20;

/** How a run left things. */
const Left = v.object({
  /** About how many the input held. */
  files: v.number(),
  /** Of the input, the code and the props. */
  signature: v.string(),
  /** When a run will have work to do even if those stay the same. */
  until: v.optional(v.number()),
});
export type Left = v.InferOutput<typeof Left>;

const Claim = v.object({
  /** An execution of a stack's state machine, or a command line. */
  kind: v.picklist(['execution', 'command']),
  /** Unique to one run. It is how a PUT that was retried knows its own first attempt. */
  holder: v.string(),
  /** The run that one function call set out to take whole. */
  runId: v.optional(v.string()),
  /** Tells which deployment an execution belongs to. */
  workGroup: v.optional(v.string()),
  renewedAt: v.number(),
  /** The object outlives a release, because a store has no conditional delete. */
  released: v.boolean(),
  /** A bell was dropped because the lease was held. */
  rung: v.boolean(),
  /** From an execution that ended well. It only spares work, so it never makes a lease damaged. */
  left: v.fallback(v.optional(Left), undefined),
});

/** What the lease object says. */
export type Claim = v.InferOutput<typeof Claim>;

export type Claimant = Pick<Claim, 'kind' | 'holder' | 'runId' | 'workGroup'>;

/** Keeps the runs of one job apart. Every change is a conditional PUT, and every method may be repeated. */
export class Lease {
  readonly url: string;
  private readonly key: string;

  constructor(
    private readonly lake: ObjectStore,
    job: string,
    private readonly now: () => Date = (): Date => new Date(),
  ) {
    this.key = layoutOf(job).lease;
    this.url = `${lake.url}/${this.key}`;
  }

  async read(): Promise<Claim | undefined> {
    const stored = await this.lake.get(this.key);
    return stored && this.parse(stored.body);
  }

  /** Takes the lease if nobody has a claim that still `stands`. Otherwise returns that claim. */
  async take(claimant: Claimant, stands: (claim: Claim) => Promise<boolean>): Promise<Claim | undefined> {
    const claim = await this.amend(async (current) =>
      current && (current.holder === claimant.holder || (await stands(current)))
        ? current
        : { ...claimant, renewedAt: this.now().getTime(), released: false, rung: false },
    );
    if (claim?.holder !== claimant.holder) return claim;
    if (claim.released) throw this.lost(claim);
    return undefined;
  }

  /** Leaves word of a dropped bell. False if `holder` has let go meanwhile, and so will not hear of it. */
  async knock(holder: string): Promise<boolean> {
    const claim = await this.amend((current) =>
      isHeldBy(current, holder) && !current.rung ? { ...current, rung: true } : current,
    );
    return isHeldBy(claim, holder);
  }

  /** Throws unless `holder` holds the lease. */
  async fence(holder: string): Promise<void> {
    const claim = await this.read();
    if (!isHeldBy(claim, holder)) throw this.lost(claim);
  }

  /** Like `fence`, and shows rivals that the holder is alive. */
  async renew(holder: string): Promise<void> {
    const renewedAt = this.now().getTime();
    const claim = await this.amend((current) =>
      isHeldBy(current, holder) && current.renewedAt < renewedAt ? { ...current, renewedAt } : current,
    );
    if (!isHeldBy(claim, holder)) throw this.lost(claim);
  }

  /** Leaves anyone else's claim alone. Says whether a bell was dropped that no later holder has answered. */
  async release(holder: string, left?: Left): Promise<{ rung: boolean }> {
    const claim = await this.amend((current) =>
      isHeldBy(current, holder) ? { ...current, released: true, left } : current,
    );
    return { rung: claim?.holder === holder && claim.rung };
  }

  /** Returns the claim that is in force afterwards. `decide` returns its argument to change nothing. */
  private async amend(
    decide: (current: Claim | undefined) => Claim | undefined | Promise<Claim>,
  ): Promise<Claim | undefined> {
    for (let races = 1; ; races++) {
      const stored = await this.lake.get(this.key);
      const current = stored && this.parse(stored.body);
      const next = await decide(current);
      if (next === current) return current;
      try {
        const condition = stored ? { ifMatch: stored.etag } : ({ ifAbsent: true } as const);
        await this.lake.put(this.key, Buffer.from(JSON.stringify(next)), condition);
        return next;
      } catch (error) {
        if (!(error instanceof ConditionFailed) || races === MAX_RACES) throw error;
      }
    }
  }

  private parse(body: Buffer): Claim {
    const parsed = v.safeParse(v.pipe(v.string(), v.parseJson(), Claim), body.toString());
    if (parsed.success) return parsed.output;
    throw new RunStopped(`${this.url} is damaged. Make sure that no run of the job is going, then delete it.`);
  }

  private lost(claim: Claim | undefined): RunStopped {
    const taker = claim && !claim.released ? ` ${claim.holder} holds it now.` : '';
    return new RunStopped(`This run no longer holds ${this.url}, so it has stopped.${taker} Start a new run.`);
  }
}

const isHeldBy = (claim: Claim | undefined, holder: string): claim is Claim & { released: false } =>
  claim?.holder === holder && !claim.released;
