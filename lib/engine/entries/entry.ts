/** An exact whole number: a `number` while it is a safe integer, a `bigint` beyond. */
export type Count = number | bigint;

/** A key with a count or a value, as places in `bytes`. Readers reuse one object for all entries. */
export interface Entry {
  readonly bytes: Buffer;
  readonly keyStart: number;
  readonly keyEnd: number;
  readonly count: Count;
  /** Set for a reducer that has `merge`. */
  readonly valueStart: number;
  readonly valueEnd: number;
}

export const keyText = (entry: Entry): string => entry.bytes.toString('utf8', entry.keyStart, entry.keyEnd);

export const valueText = (entry: Entry): string => entry.bytes.toString('utf8', entry.valueStart, entry.valueEnd);

/** Several times quicker than a Buffer's `subarray`. */
export const partOf = (bytes: Uint8Array, start: number, end: number): Uint8Array =>
  new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start);

export function toCount(value: bigint): Count {
  const small = Number(value);
  return Number.isSafeInteger(small) ? small : value;
}

export function addCounts(a: Count, b: Count): Count {
  if (typeof a === 'number' && typeof b === 'number') {
    const sum = a + b;
    if (Math.abs(sum) <= Number.MAX_SAFE_INTEGER) return sum;
  }
  return toCount(BigInt(a) + BigInt(b));
}
