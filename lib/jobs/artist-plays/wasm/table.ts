import { copyName, hashName, isSameName } from '../../../formats/text/wasm/names';
import {
  MAX_SLOTS,
  MEMORY_BYTES,
  RECORD_DAY,
  RECORD_LENGTH,
  RECORD_NAME,
  RECORDS,
  SLOTS,
  WINDOW_BYTES,
} from './layout';

/*
 * An open-addressed table from a day and a name to their plays. A key is a record's day and length as one word.
 * A slot is a record's place in its low bits, below the hash's high bits, or 0.
 */
const PLACE_BITS: i32 = 0x03ffffff;
const MIN_SLOTS: i32 = 1024;

export let keys: i32 = 0;
export let recordsEnd: i32 = RECORDS;
let mask: i32 = MIN_SLOTS - 1;

/** Whether another window might not fit. No record is twice as long as its line. */
export function isFull(): bool {
  return 2 * (keys + WINDOW_BYTES) > MAX_SLOTS || recordsEnd + 2 * WINDOW_BYTES > MEMORY_BYTES;
}

export function clear(): void {
  memory.fill(SLOTS, 0, 4 * (mask + 1));
  // Each of many tiny files must not pay for the slots of one large file.
  if (keys * 64 < mask) mask = MIN_SLOTS - 1;
  keys = 0;
  recordsEnd = RECORDS;
}

/** Reads the slot and the record that `hash` leads to, so that a batch of plays can overlap its cache misses. */
export function touch(hash: i32): i32 {
  return load<i32>(load<i32>((hash & mask) << 2, SLOTS) & PLACE_BITS, RECORD_NAME);
}

export function add(hash: i32, key: i32, name: i32, plays: i32): void {
  let slot = hash & mask;
  for (let found = load<i32>(slot << 2, SLOTS); found !== 0; found = load<i32>(slot << 2, SLOTS)) {
    const record = found & PLACE_BITS;
    const isLikely = ((found ^ hash) & ~PLACE_BITS) === 0 && load<i32>(record, RECORD_DAY) === key;
    if (isLikely && isSameName(record + RECORD_NAME, name, key >>> 16)) {
      store<f64>(record, load<f64>(record) + f64(plays));
      return;
    }
    slot = (slot + 1) & mask;
  }
  insert(slot, hash, key, name, plays);
}

function insert(slot: i32, hash: i32, key: i32, name: i32, plays: i32): void {
  const record = recordsEnd;
  store<f64>(record, f64(plays));
  store<i32>(record, key, RECORD_DAY);
  copyName(record + RECORD_NAME, name, key >>> 16);
  store<i32>(slot << 2, (hash & ~PLACE_BITS) | record, SLOTS);
  recordsEnd += RECORD_NAME + (key >>> 16);
  if (2 * ++keys > mask) grow();
}

function grow(): void {
  memory.fill(SLOTS, 0, 4 * (mask + 1));
  mask = 2 * mask + 1;
  for (let record = RECORDS; record < recordsEnd; ) {
    const length = i32(load<u16>(record, RECORD_LENGTH));
    const hash = hashName(load<i32>(record, RECORD_DAY), record + RECORD_NAME, length);
    let slot = hash & mask;
    while (load<i32>(slot << 2, SLOTS) !== 0) slot = (slot + 1) & mask;
    store<i32>(slot << 2, (hash & ~PLACE_BITS) | record, SLOTS);
    record += RECORD_NAME + length;
  }
}
