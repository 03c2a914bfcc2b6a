/** Beyond ASCII, what `String.trim` removes. */
const isSpace = (code: number): boolean =>
  code === 0xa0 || (code >= 0x1680 && (code <= 0x3000 || code === 0xfeff) && String.fromCharCode(code).trim() === '');

/** The least code point that needs this many bytes after its first. */
const MIN_CODES = [0, 0x80, 0x800, 0x10000];

/**
 * Whether the bytes are valid UTF-8 with no white space beyond ASCII's at either end, so that a scanner may use them
 * as they are. For a short name this is several times faster than making the view that `isUtf8` needs.
 */
export function isTrimmedUtf8(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; ) {
    const isFirst = at === start;
    const lead = bytes[at++]!;
    if (lead < 0x80) continue;
    const more = Math.clz32(~(lead << 24)) - 1;
    if (more < 1 || more > 3 || at + more > end) return false;
    let code = lead & (0x3f >> more);
    for (const stop = at + more; at < stop; at++) {
      if ((bytes[at]! & 0xc0) !== 0x80) return false;
      code = (code << 6) | (bytes[at]! & 0x3f);
    }
    if (code < MIN_CODES[more]! || code > 0x10ffff || (code & 0x1ff800) === 0xd800) return false;
    if ((isFirst || at === end) && isSpace(code)) return false;
  }
  return true;
}
