import { type Count, toCount } from '../../engine/entries/entry';
import type { Emitter, MapContext, Target } from '../../engine/job';
import { RunStopped } from '../../errors';
import type { RecordHandler, RecordLog } from '../../formats/format';
import { halfCharacter, Reject, shown } from '../../schema/reject';
import type { Settings } from '../../setting';
import { enterScope, leaveScope, type TimeScope } from '../day-of';
import type { Combiner } from './combine';
import type { JobDefinition, MapContext as UserContext } from './definition';
import type { ReadableInput } from './inputs';
import { storedText } from './stored-value';
import { asReject, checkSynchronous, scopeOf } from './user-code';

export const REDUCER = 'main';

const ROUNDED =
  'the job threw on a whole number beyond 2^53, which is a bigint, and was given the nearest number instead, so its ' +
  'results may rest on rounded digits. Compute with bigints, as in BigInt(id) % 10n, or round on purpose with Number(id).';

function countOf(value: unknown): Count {
  if (Number.isSafeInteger(value)) return value as number;
  if (typeof value === 'bigint' && BigInt.asIntN(64, value) === value) return toCount(value);
  throw new Reject(
    'bad_number',
    `sum takes whole numbers of up to 64 bits, not ${String(value)}${typeof value === 'string' ? ', which is text. Decimals are added by sumDecimals' : ''}.`,
  );
}

/** The key that is being emitted. */
let keyBytes = Buffer.allocUnsafeSlow(1024);

/** Returns the key's length. A loop over a short ASCII key beats a call into the runtime. */
function writeKey(key: string): number {
  if (keyBytes.length < key.length * 3) keyBytes = Buffer.allocUnsafeSlow(key.length * 6);
  const bytes = keyBytes;
  let bits = key.length > 64 ? 0x80 : 0;
  for (let at = 0; at < key.length && bits < 0x80; at++) {
    const code = key.charCodeAt(at);
    bits |= code;
    bytes[at] = code;
  }
  return bits < 0x80 ? key.length : bytes.write(key);
}

export interface MappedSource {
  readonly definition: JobDefinition;
  readonly source: string;
  readonly input: ReadableInput<unknown>;
  /** Undefined for `sum`. */
  readonly combiner: Combiner | undefined;
}

/** A path that the source has not asked for would go stale at the file's next rename, so asking for it stops the run. */
function userContext({ definition, source, input }: MappedSource, path: string, settings: Settings): UserContext {
  if (input.readsPath) return { source, settings, path };
  const get = (): never => {
    throw new RunStopped(
      `The map of ${definition.name} uses context.path, which the source ${source} has not asked for. Write ${source}: withPath(...) in its sources.`,
    );
  };
  // Not enumerable, so that a copy of the context does not ask.
  return Object.defineProperty({ source, settings }, 'path', { get }) as UserContext;
}

/** Runs the user's `map`. What it emits is held back until it returns, so a record that throws leaves nothing behind. */
export class RecordMapper implements RecordHandler<unknown> {
  /** That of the shard which is being read. */
  log: RecordLog | undefined;
  private readonly emit: Emitter;
  private readonly context: UserContext;
  private readonly scope: TimeScope;
  private raw: unknown;
  private pending = 0;
  private readonly targets: Target[] = [];
  private readonly keys: string[] = [];
  private readonly values: (Count | string)[] = [];
  private partition: string | undefined;
  private target: Target = 0;

  constructor(
    private readonly job: MappedSource,
    { emit, settings, path }: MapContext,
  ) {
    this.emit = emit;
    this.context = userContext(job, path, settings);
    this.scope = scopeOf(job.definition, settings, (time) => job.input.holdsTime(this.raw, time));
  }

  record(raw: unknown): 'skipped' | undefined {
    enterScope(this.scope);
    try {
      this.map(raw);
    } catch (error) {
      this.mapRounded(raw, asReject(error));
    } finally {
      leaveScope();
    }
    for (let index = 0; index < this.pending; index++) {
      const value = this.values[index]!;
      const length = writeKey(this.keys[index]!);
      if (typeof value === 'string') this.merge(index, length, value);
      else this.emit.sum(this.targets[index]!, keyBytes, 0, length, value);
    }
    return this.pending === 0 ? 'skipped' : undefined;
  }

  private map(raw: unknown): void {
    this.raw = raw;
    this.pending = 0;
    checkSynchronous('map', this.job.definition.map(this.job.input.parse(raw), this.addPending, this.context));
  }

  /** Code such as `ns / 1e6` throws for a `bigint`, so it is tried again with the nearest number. It must not emit that. */
  private mapRounded(raw: unknown, failure: unknown): void {
    const rounded = failure instanceof Reject ? this.job.input.rounded?.(raw) : undefined;
    if (rounded === undefined) throw failure;
    try {
      this.map(rounded.record);
    } catch (error) {
      throw asReject(error);
    }
    const emitted = [...this.keys.slice(0, this.pending), ...this.values.slice(0, this.pending)].join(' ');
    const lost = rounded.wholes.find((whole) => emitted.includes(String(Number(whole))));
    if (lost === undefined) {
      if (rounded.wholes.some((whole) => whole > Number(whole) || whole < Number(whole))) this.log?.warn(ROUNDED);
      return;
    }
    const cause = (failure as Reject).message;
    throw new Reject(
      'bad_number',
      `${lost} is too large for a number, and the job cannot take it as a bigint: ${cause}`,
    );
  }

  private readonly addPending = (partition: string, key: string, value: unknown): void => {
    if (typeof key !== 'string') throw new Reject('missing_value', `the key is ${String(key)}, not a string.`);
    if (typeof partition !== 'string')
      throw new Reject('missing_value', `the partition is ${partition}, not a string.`);
    if (!key.isWellFormed()) throw halfCharacter(`the key ${shown(key)}`);
    if (partition !== this.partition) this.target = this.emit.target(REDUCER, partition);
    this.partition = partition;
    this.values[this.pending] = this.job.combiner ? storedText(value) : countOf(value);
    this.keys[this.pending] = key;
    this.targets[this.pending++] = this.target;
  };

  private merge(index: number, keyLength: number, value: string): void {
    const combiner = this.job.combiner!;
    combiner.failure = undefined;
    this.emit.merge(this.targets[index]!, keyBytes, 0, keyLength, Buffer.from(value));
    if (combiner.failure === undefined) return;
    throw new Error(`combine threw for the key ${shown(this.keys[index]!)}: ${combiner.failure}`);
  }
}
