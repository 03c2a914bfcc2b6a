import { Reject, shown } from '../format';
import { MAX_RECORD_BYTES, recordTooLong } from '../limits';
import { MAX_NESTING, nestedTooDeep } from '../nesting';
import { decodeText, type Encoding } from '../text/encoding';

export type JsonObject = Record<string, unknown>;

const isNested = (value: unknown): value is object => typeof value === 'object' && value !== null;

function isDeeperThan(levels: number, value: object): boolean {
  return levels === 0 || Object.values(value).some((inner) => isNested(inner) && isDeeperThan(levels - 1, inner));
}

export function parseObject(encoding: Encoding, bytes: Buffer, start: number, end: number): JsonObject | Reject {
  if (end - start > MAX_RECORD_BYTES) return recordTooLong();
  const text = decodeText(encoding, bytes, start, end);
  if (text instanceof Reject) return text;
  // Files that were joined end to end keep their byte-order marks, which `trim` takes for white space.
  const trimmed = text.trim();
  if (!trimmed.startsWith('{')) return new Reject('malformed', `${shown(trimmed)} is not a JSON object.`);
  try {
    const object = JSON.parse(trimmed) as JsonObject;
    return isDeeperThan(MAX_NESTING, object) ? nestedTooDeep() : object;
  } catch (error) {
    return new Reject(
      'malformed',
      `the record is not valid JSON: ${(error as SyntaxError).message.replace(/\s+/g, ' ')}.`,
    );
  }
}
