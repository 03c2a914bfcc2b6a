const LETTERS = Buffer.from('ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_');

/** From 16 bytes to 8 KiB, each about a fifth longer than the last, so that a long header is soon left behind. */
const LENGTHS = Array.from({ length: 37 }, (_, step) => 4 * Math.round(4 * 2 ** (step / 4)));

const letters = Buffer.alloc(LENGTHS.length);

/**
 * One letter for each of some prefixes of a content. If one content starts with another, so does its opening, which
 * rules out nearly every other pair without a read. Lakes keep openings, so this cannot change.
 */
export function openingOf(start: Buffer): string {
  let [hash, at, count] = [0, 0, 0];
  for (const length of LENGTHS) {
    if (length > start.length) break;
    for (; at < length; at += 4) {
      const word = start[at]! | (start[at + 1]! << 8) | (start[at + 2]! << 16) | (start[at + 3]! << 24);
      hash = Math.imul(hash ^ (hash >>> 15) ^ word, 0x9e3779b1);
    }
    letters[count++] = LETTERS[hash >>> 26]!;
  }
  return letters.toString('latin1', 0, count);
}
