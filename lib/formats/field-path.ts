/* Paths into records, such as `items[0].sku`. Jobs follow them through parsed objects, and tables through fields. */
import { Reject, shown } from '../schema/reject';
import { looseMatches, matchKey } from './field-names';

/** How to look into values of one representation. A list's names are 0, 1, 2 and so on. */
export interface Tree<V> {
  /** Undefined if the parent has no member of exactly this name, or no members at all. */
  member(parent: V, name: string): V | undefined;
  names(parent: V): readonly string[];
  /** Is asked of two values that could both be a field. Either may stand for the other if it returns true. */
  merge(first: V, second: V): boolean;
}

/** A path with only dots between its steps, and without the `$.` that JSONPath starts with. */
export const plainPath = (path: string): string => path.replace(/^\$\./, '').replace(/\[(\d+)\]/g, '.$1');

/** The last step of a path that matches this key and no other spelling of it. */
export const exactStep = (key: string): string => `["${key}"]`;

const NO_NAMES: ReadonlySet<string> = new Set();

/** One way to read a path: a key, and what to look for inside its value. */
interface Reading {
  readonly key: string;
  readonly rest?: string;
  /** Made on first use, since a path of n steps has 2^n readings. */
  inner?: FieldPath;
}

export class FieldPath {
  /** The whole path as one key. */
  private readonly whole: string;
  /** Keys may hold dots, as in `{"http.status": 200}`, so `a.b[0]` gives `a` and `b.0`, then `a.b` and `0`. */
  private readonly readings: readonly Reading[];
  private claimedKeys: ReadonlySet<string> | undefined;

  constructor(
    readonly text: string,
    /** The paths of all the columns, from the same parent. */
    private readonly siblings: readonly string[] = [],
  ) {
    const exact = /^\["(.*)"\]$/s.exec(text)?.[1];
    const plain = plainPath(text);
    const splits = Array.from(plain.matchAll(/\./g), ({ index }) => ({
      key: plain.slice(0, index),
      rest: plain.slice(index + 1),
    }));
    this.whole = exact ?? text;
    this.readings = exact === undefined ? [...splits, ...[...new Set([text, plain])].map((key) => ({ key }))] : [];
  }

  /** What the path wants of a member of this name: undefined for all of it, or else a path inside it. */
  usesOf(name: string): (string | undefined)[] {
    if (name === this.whole) return [undefined];
    const fits = (key: string): boolean => key === name || (matchKey(key) === matchKey(name) && matchKey(key) !== '');
    return this.readings.filter(({ key }) => fits(key)).map(({ rest }) => rest);
  }

  /** The value at the path, or undefined. Throws `Reject` if two loose spellings of a key lead to different values. */
  find<V>(tree: Tree<V>, parent: V): V | undefined {
    const whole = tree.member(parent, this.whole);
    if (whole !== undefined) return whole;
    for (const reading of this.readings) {
      const exact = this.follow(tree, tree.member(parent, reading.key), reading);
      const value = exact === undefined ? this.findLoosely(tree, parent, reading) : exact;
      if (value !== undefined) return value;
    }
    return undefined;
  }

  private findLoosely<V>(tree: Tree<V>, parent: V, reading: Reading): V | undefined {
    let found: { name: string; value: V } | undefined;
    // Several columns may look into one object, so only a last step gives way to another column.
    const claimed = reading.rest === undefined ? this.claimed() : NO_NAMES;
    for (const name of looseMatches(tree.names(parent), reading.key, claimed)) {
      const value = this.follow(tree, tree.member(parent, name), reading);
      if (value === undefined) continue;
      if (found !== undefined && !tree.merge(found.value, value)) {
        const both = `both ${shown(found.name)} and ${shown(name)}`;
        throw new Reject('malformed', `${both} could be ${reading.key}. Name one exactly.`);
      }
      found ??= { name, value };
    }
    return found?.value;
  }

  private follow<V>(tree: Tree<V>, child: V | undefined, reading: Reading): V | undefined {
    if (child === undefined || reading.rest === undefined) return child;
    reading.inner ??= new FieldPath(
      reading.rest,
      this.siblings.flatMap((path) => new FieldPath(path).usesOf(reading.key).filter((rest) => rest !== undefined)),
    );
    return reading.inner.find(tree, child);
  }

  private claimed(): ReadonlySet<string> {
    this.claimedKeys ??= new Set(this.siblings.map((path) => new FieldPath(path).whole));
    return this.claimedKeys;
  }
}

/** The first value that is not null. Failing that, null if some path leads to one, and else undefined. */
export function firstValue<P, V>(
  paths: readonly P[],
  find: (path: P) => V | undefined,
  isNull: (value: V) => boolean,
): V | undefined {
  let found: V | undefined;
  for (const path of paths) {
    const value = find(path);
    if (value === undefined) continue;
    if (!isNull(value)) return value;
    found = value;
  }
  return found;
}
