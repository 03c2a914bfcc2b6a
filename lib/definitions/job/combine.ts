import { addCounts } from '../../engine/entries/entry';
import type { Merge } from '../../engine/job';
import { messageOf, RunStopped } from '../../errors';
import { shown } from '../../schema/reject';
import type { JobDefinition } from './definition';
import { storedText, storedValue } from './stored-value';
import { checkSynchronous } from './user-code';

/** Adds whole numbers exactly, however large, and much faster than any other `combine`. */
export const sum: (a: number | bigint, b: number | bigint) => number | bigint = addCounts;

function unitsAndScale(decimal: string): [units: bigint, scale: number] {
  const [, whole, places = ''] = /^(-?\d+)(?:\.(\d+))?$/.exec(decimal) ?? [];
  if (whole === undefined) throw new Error(`sumDecimals takes text such as "-12.30", not ${shown(String(decimal))}`);
  return [BigInt(whole + places), places.length];
}

/** Adds decimals exactly, as text such as `-12.30`: what a `decimal(p,s)` field gives, and such a column takes. */
export function sumDecimals(a: string, b: string): string {
  const terms = [a, b].map(unitsAndScale);
  const scale = Math.max(terms[0]![1], terms[1]![1]);
  const total = terms.reduce((all, [units, places]) => all + units * 10n ** BigInt(scale - places), 0n);
  const digits = String(total < 0n ? -total : total).padStart(scale + 1, '0');
  return `${total < 0n ? '-' : ''}${scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`}`;
}

/** Starts a value that stands for an error of `combine`. No stored value starts with it. */
const FAILED = 0x3f;

const textOf = (bytes: Uint8Array): string => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString();

/**
 * A job's `combine` over stored values. The engine's merge is not told the key, so it cannot report an error well.
 * An error becomes a value that wins every later merge, and the mapper or reducer throws it with the key.
 */
export class Combiner {
  /** Of the latest merge. */
  failure: string | undefined;

  constructor(private readonly combine: JobDefinition['combine']) {}

  readonly merge: Merge = (a: Uint8Array, b: Uint8Array): Uint8Array => {
    if (a[0] === FAILED || b[0] === FAILED) return a[0] === FAILED ? a : b;
    try {
      return Buffer.from(
        storedText(checkSynchronous('combine', this.combine(storedValue(textOf(a)), storedValue(textOf(b))))),
      );
    } catch (error) {
      if (error instanceof RunStopped) throw error;
      this.failure = messageOf(error);
      return Buffer.from(String.fromCharCode(FAILED) + this.failure);
    }
  };
}

/** The message of the error that a merged value stands for, if it does. */
export const failureIn = (text: string): string | undefined =>
  text.charCodeAt(0) === FAILED ? text.slice(1) : undefined;
