import { copyName, hashName, isSameName } from '../../text/wasm/names';
import { roleOf } from './host';
import { KEYS, WINDOW } from './layout';

/* An open-addressed table of 16-bit places. At each lie a key's 16-bit length, its 16-bit role and its bytes. */
const SLOTS: i32 = 2048;
const FIRST_KEY: i32 = KEYS + 2 * SLOTS;

let keys: i32 = 0;
let keysEnd: i32 = FIRST_KEY;

/** Asks the caller about a key once, unless objects with ever new keys have filled the table. */
export function roleOfKey(start: i32, length: i32): i32 {
  let slot = hashName(0, start, length) & (SLOTS - 1);
  for (let key = i32(load<u16>(slot << 1, KEYS)); key !== 0; key = i32(load<u16>(slot << 1, KEYS))) {
    if (i32(load<u16>(key)) === length && isSameName(key + 4, start, length)) return i32(load<i16>(key, 2));
    slot = (slot + 1) & (SLOTS - 1);
  }
  const role = roleOf(start, start + length);
  if (2 * keys >= SLOTS || keysEnd + length + 64 > WINDOW) return role;
  store<u16>(slot << 1, keysEnd, KEYS);
  store<u16>(keysEnd, length);
  store<i16>(keysEnd, role, 2);
  copyName(keysEnd + 4, start, length);
  keysEnd += 4 + length;
  keys++;
  return role;
}
