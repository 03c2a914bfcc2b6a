import { halfCharacter, Reject } from '../../schema/reject';

/*
 * A user's value as text, for partials. One that JSON gives back unchanged is its JSON. Any other is `!` and the JSON
 * of a tree in which each part that is not plain is a list that starts with its kind: ["bigint","12"].
 */
const TAGGED = '!';
/** Deeper than any record, and reached at once by a value that holds itself. */
const MAX_DEPTH = 200;

type Parent = Record<string, unknown>;

/** Also of an object from another realm, where `instanceof` fails. */
const kindOf = (value: unknown): string => Object.prototype.toString.call(value).slice('[object '.length, -1);

const unstorable = (what: string): Reject =>
  new Reject('malformed', `the value holds ${what}, which cannot be stored. Give plain data, Date, Map or Set.`);

/** An object of a class keeps its fields, or is what its `toJSON` makes of it. */
const hasOwnJson = (value: object): value is { toJSON(): unknown } => typeof (value as Parent).toJSON === 'function';

function isPlain(value: unknown, depth: number): boolean {
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value === 'string') return value.isWellFormed();
  if (typeof value !== 'object' || value === null) return typeof value === 'boolean' || value === null;
  if (depth > MAX_DEPTH || hasOwnJson(value)) return false;
  if (Array.isArray(value)) {
    for (const inner of value) if (!isPlain(inner, depth + 1)) return false;
    return true;
  }
  if (Object.getPrototypeOf(value) !== Object.prototype && kindOf(value) !== 'Object') return false;
  for (const key in value) if (!isPlain((value as Parent)[key], depth + 1)) return false;
  return true;
}

function tagged(value: unknown, depth: number): unknown {
  if (typeof value === 'string' && !value.isWellFormed()) throw halfCharacter('the value');
  if (typeof value === 'function' || typeof value === 'symbol') throw unstorable(`a ${typeof value}`);
  if (typeof value !== 'object' || value === null) {
    return isPlain(value, depth) ? value : [typeof value, Object.is(value, -0) ? '-0' : String(value)];
  }
  if (depth > MAX_DEPTH) throw unstorable(`itself, or more than ${MAX_DEPTH} levels`);
  const kind = Buffer.isBuffer(value) ? 'Buffer' : kindOf(value);
  const parts = (all: Iterable<unknown>): unknown[] => [kind, Array.from(all, (part) => tagged(part, depth + 1))];
  if (kind === 'Date') return [kind, String((value as Date).getTime())];
  if (kind === 'Map') return parts([...(value as Map<unknown, unknown>)].flat());
  if (ArrayBuffer.isView(value) && kind !== 'DataView') {
    return [kind, Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64')];
  }
  if (hasOwnJson(value)) return tagged(value.toJSON(), depth + 1);
  if (kind === 'Array' || kind === 'Set') return parts(value as Iterable<unknown>);
  if (kind !== 'Object') throw unstorable(`a ${kind}`);
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, tagged(inner, depth + 1)]));
}

function fromText(kind: string, text: string): unknown {
  if (kind === 'undefined') return undefined;
  if (kind === 'number') return Number(text);
  if (kind === 'bigint') return BigInt(text);
  if (kind === 'Date') return new Date(Number(text));
  const bytes = Buffer.from(text, 'base64');
  if (kind === 'Buffer') return bytes;
  const TypedArray = (globalThis as Parent)[kind] as new (buffer: ArrayBuffer) => unknown;
  return new TypedArray(Uint8Array.from(bytes).buffer);
}

function untagged(tree: unknown): unknown {
  if (typeof tree !== 'object' || tree === null) return tree;
  if (!Array.isArray(tree)) {
    return Object.fromEntries(Object.entries(tree).map(([key, inner]) => [key, untagged(inner)]));
  }
  const [kind, content] = tree as [string, string | unknown[]];
  if (typeof content === 'string') return fromText(kind, content);
  const parts = content.map(untagged);
  if (kind === 'Array') return parts;
  if (kind === 'Set') return new Set(parts);
  return new Map(Array.from({ length: parts.length / 2 }, (_, at) => [parts[2 * at], parts[2 * at + 1]]));
}

/** Throws `Reject` for what could not come back as it is. */
export const storedText = (value: unknown): string =>
  isPlain(value, 0) ? JSON.stringify(value) : TAGGED + JSON.stringify(tagged(value, 0));

export const storedValue = (text: string): unknown =>
  text.startsWith(TAGGED) ? untagged(JSON.parse(text.slice(TAGGED.length))) : JSON.parse(text);
