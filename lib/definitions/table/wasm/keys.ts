/* Remembers the role of each JSON key, so that the caller is asked about it only once in a file. */
import { roleOf } from './host';
import { KEYS, KEYS_BYTES, LEFT_OVER, UNUSUAL } from './layout';
import { areSame, copy } from './row';

/** `KEYS` starts with a hash table of the places of entries. An entry is these words, and then the key's bytes. */
const SLOTS_BYTES: i32 = 32 * 1024;
const MOST_KEYS: i32 = SLOTS_BYTES / 8;
const OBJECT: i32 = 0;
const LENGTH: i32 = 4;
const ROLE: i32 = 8;
const SEEN_IN: i32 = 12;
const NAME: i32 = 16;

let count: i32 = 0;
let entriesEnd: i32 = 0;

export function forgetKeys(): void {
  memory.fill(KEYS, 0, SLOTS_BYTES);
  count = 0;
  entriesEnd = KEYS + SLOTS_BYTES;
}

function learn(slot: i32, object: i32, start: i32, end: i32, record: i32): i32 {
  const role = roleOf(object, start, end);
  if (role === UNUSUAL || count === MOST_KEYS || entriesEnd + end - start + 64 > KEYS + KEYS_BYTES) {
    return role === LEFT_OVER ? UNUSUAL : role;
  }
  count++;
  store<i32>(slot, entriesEnd, KEYS);
  store<i32>(entriesEnd, object, OBJECT);
  store<i32>(entriesEnd, end - start, LENGTH);
  store<i32>(entriesEnd, role, ROLE);
  store<i32>(entriesEnd, record, SEEN_IN);
  entriesEnd = copy(start, end, entriesEnd + NAME);
  return role;
}

/** `object` is the number of the object that has the key: 0 for the record itself. A key that comes twice is unusual. */
export function roleOfKey(object: i32, start: i32, end: i32, record: i32): i32 {
  const length = end - start;
  const word =
    length < 8 ? load<u64>(start - 1) << u64(56 - (length << 3)) : load<u64>(start) + rotl<u64>(load<u64>(end - 8), 29);
  let slot = i32(((word + u64(object)) * 0x9e3779b97f4a7c15) >> 51) << 2;
  for (let entry = load<i32>(slot, KEYS); entry !== 0; entry = load<i32>(slot, KEYS)) {
    const mayBe = load<i32>(entry, LENGTH) === length && load<i32>(entry, OBJECT) === object;
    if (mayBe && areSame(entry + NAME, start, length)) {
      if (load<i32>(entry, SEEN_IN) === record) return UNUSUAL;
      store<i32>(entry, record, SEEN_IN);
      return load<i32>(entry, ROLE);
    }
    slot = (slot + 4) & (SLOTS_BYTES - 1);
  }
  return learn(slot, object, start, end, record);
}
