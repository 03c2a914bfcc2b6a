import { isAscii } from 'node:buffer';
import type { Chunks } from '../../storage/object-store';
import type { Encoding } from './encoding';

/** Half a surrogate pair becomes U+FFFD, which is one unit too, so `utf16Length` stays exact. Drops an odd last byte. */
export function utf16ToUtf8(bytes: Buffer, encoding: Encoding): Buffer {
  const units = bytes.subarray(0, bytes.length & ~1);
  return Buffer.from((encoding === 'utf-16be' ? Buffer.from(units).swap16() : units).toString('utf16le'));
}

export async function* transcode(chunks: Chunks, encoding: Encoding): Chunks {
  let held = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = held.length === 0 ? chunk : Buffer.concat([held, chunk]);
    let end = bytes.length & ~1;
    const endsInHighSurrogate = end > 0 && (bytes[end - (encoding === 'utf-16be' ? 2 : 1)]! & 0xfc) === 0xd8;
    if (endsInHighSurrogate) end -= 2;
    held = Buffer.from(bytes.subarray(end));
    if (end > 0) yield utf16ToUtf8(bytes.subarray(0, end), encoding);
  }
  if (held.length > 0) yield Buffer.from('\ufffd');
}

/** How many bytes this UTF-8 took as UTF-16. */
export function utf16Length(bytes: Buffer, start: number, end: number): number {
  if (end - start > 1024 && isAscii(bytes.subarray(start, end))) return 2 * (end - start);
  let units = 0;
  for (let at = start; at < end; at++) {
    const byte = bytes[at]!;
    if ((byte & 0xc0) !== 0x80) units += byte >= 0xf0 ? 2 : 1;
  }
  return 2 * units;
}
