import { isAscii, isUtf8 } from 'node:buffer';
import { Reject } from '../../schema/reject';
import type { Chunks } from '../../storage/object-store';
import { Refusal } from '../format';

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

/**
 * `utf-8`, `utf-16le`, `utf-16be`, the name of a code page, or `auto`: each record is UTF-8 if it is valid
 * as such, and Windows-1252 if not. That needs nothing from outside the record, so no cut can change it.
 */
export type Encoding = string;

const USUAL_CODE_PAGE = 'windows-1252';
const BOMS = [
  ['utf-8', Buffer.of(0xef, 0xbb, 0xbf)],
  ['utf-16le', Buffer.of(0xff, 0xfe)],
  ['utf-16be', Buffer.of(0xfe, 0xff)],
] as const;
/** Lines of one encoding settle it for the whole file when they outnumber those of the other this many times. */
const MAJORITY = 10;
const MIN_WORD_BYTES = 4;
const MAX_DAMAGED_WORDS = 10;

export const isUtf16 = (encoding: Encoding): boolean => encoding === 'utf-16le' || encoding === 'utf-16be';

/** Whether text that is valid UTF-8 means just what it says. UTF-16 reaches its readers as UTF-8. */
export const trustsUtf8 = (encoding: Encoding): boolean => encoding === 'auto' || encoding.startsWith('utf-');

export function encodingName(encoding: Encoding): string {
  if (encoding === 'auto') return 'UTF-8 or Windows-1252';
  return /^(windows|mac)/.test(encoding) ? encoding[0]!.toUpperCase() + encoding.slice(1) : encoding.toUpperCase();
}

/** Digits, separators and line ends all have a zero byte in UTF-16, always on the same side. */
function unmarkedUtf16(head: Buffer): Encoding | undefined {
  if (!head.includes(0)) return undefined;
  let even = 0;
  let odd = 0;
  for (let at = 0; at + 1 < head.length; at += 2) {
    if (head[at] === 0) even++;
    if (head[at + 1] === 0) odd++;
  }
  if (Math.max(even, odd) < Math.max(head.length / 8, 4 * Math.min(even, odd), 2)) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

/** UTF-8 with a damaged byte is still UTF-8: to read it by a code page would garble its good characters too. */
function isMostlyUtf8(bytes: Buffer): boolean {
  if (isUtf8(bytes)) return true;
  let lead = 0;
  for (const character of bytes.toString()) {
    if (character >= '\x80') lead += character === '\ufffd' ? -1 : 1;
  }
  return lead >= 0;
}

function byMajority(head: Buffer, isWhole: boolean, codePage: Encoding | undefined): Encoding {
  const undecided = codePage ?? 'auto';
  if (isAscii(head)) return isWhole ? 'utf-8' : undecided;
  if (isUtf8(head)) return 'utf-8';
  const lines = head.toString('latin1').split(/[\r\n]/);
  // The head may end in the middle of a character.
  if (!isWhole) lines.push(lines.pop()!.replace(/[\x80-\xff]{1,3}$/, ''));
  const telling = lines.filter((line) => /[\x80-\xff]/.test(line));
  // Double-byte code pages often spell some valid UTF-8 by chance.
  const isValid = codePage ? isUtf8 : isMostlyUtf8;
  const valid = telling.filter((line) => isValid(Buffer.from(line, 'latin1'))).length;
  const invalid = telling.length - valid;
  if (valid > 0 && valid >= MAJORITY * invalid) return 'utf-8';
  return invalid >= MAJORITY * Math.max(valid, isWhole ? 0 : 1) ? (codePage ?? USUAL_CODE_PAGE) : undecided;
}

/** What a file shows of itself outranks the setting, which is one for all the files of a job. */
export function detectEncoding(head: Buffer, isWhole: boolean, setting = 'auto'): [Encoding, bomBytes: number] {
  const marked = BOMS.find(([, bom]) => head[0] === bom[0] && bom.equals(head.subarray(0, bom.length)));
  if (marked) return [marked[0], marked[1].length];
  const utf16 = unmarkedUtf16(head);
  if (utf16) return [utf16, 0];
  if (setting === 'utf-8' || (isUtf16(setting) && (head.includes(0) || !isUtf8(head)))) return [setting, 0];
  return [byMajority(head, isWhole, trustsUtf8(setting) ? undefined : setting), 0];
}

let iconv: typeof import('iconv-lite') | undefined;

/** Through a library, loaded on first need, because Node 20's own decoder takes Windows-1252 for Latin-1. */
function decodeCodePage(codePage: Encoding, bytes: Buffer, start: number, end: number): string {
  const text = bytes.toString('latin1', start, end);
  if (!/[\x80-\xff]/.test(text)) return text;
  iconv ??= require('iconv-lite') as typeof import('iconv-lite');
  return iconv.decode(bytes.subarray(start, end), codePage);
}

/** Never fails: a byte that means nothing becomes U+FFFD. For samples, and for showing a bad record. */
export function decodeLossy(encoding: Encoding, bytes: Buffer, start = 0, end = bytes.length): string {
  if (!trustsUtf8(encoding)) return decodeCodePage(encoding, bytes, start, end);
  const text = bytes.toString('utf8', start, end);
  const isCodePage = encoding === 'auto' && text.includes('\ufffd') && !isMostlyUtf8(bytes.subarray(start, end));
  return isCodePage ? decodeCodePage(USUAL_CODE_PAGE, bytes, start, end) : text;
}

/** The text of one whole record from `textChunks`. */
export function decodeText(encoding: Encoding, bytes: Buffer, start = 0, end = bytes.length): string | Reject {
  const text = decodeLossy(encoding, bytes, start, end);
  if (!text.includes('\ufffd') || (trustsUtf8(encoding) && isUtf8(bytes.subarray(start, end)))) return text;
  return new Reject('bad_text', `the text is not valid ${encodingName(encoding)}. Save the file as UTF-8.`);
}

/**
 * Western words have an accent here and there. Whole words beyond ASCII are of a script that Windows-1252 lacks.
 * `values` finds the parts of the head that count, in a format that can tell them from damage.
 */
export function refuseOtherScripts(encoding: Encoding, head: Buffer, setting = 'auto', values = /.+/g): void {
  if (setting !== 'auto' || (encoding !== 'auto' && encoding !== USUAL_CODE_PAGE)) return;
  const runs = (head.toString('latin1').match(values) ?? []).join(' ').match(/[\x80-\xff]+/g) ?? [];
  const legacy = runs.filter((run) => !isMostlyUtf8(Buffer.from(run, 'latin1')));
  const words = legacy.filter((run) => new Set(run).size >= MIN_WORD_BYTES);
  if (words.join('').length * 2 <= legacy.join('').length) return;
  // A few damaged records are rejected one by one, since they have bytes that mean nothing in Windows-1252.
  const isDamage = words.every((word) => /[\x81\x8d\x8f\x90\x9d]/.test(word));
  const lines = head.toString('latin1').split(/[\r\n]+/);
  if (isDamage && words.length <= MAX_DAMAGED_WORDS && words.length * 4 < lines.length) return;
  throw new Refusal(
    'it is not UTF-8, and does not look like Windows-1252 either. Save it as UTF-8, or name its code page: ' +
      `set encoding=windows-1251 for Cyrillic, for example. The first such text is at byte ${head.indexOf(words[0]!, 0, 'latin1')}.`,
  );
}
