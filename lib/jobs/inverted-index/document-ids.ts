import type { SourceFile } from '../../engine/job';

const NUMERIC = /^\d+$/;

interface Document {
  readonly file: SourceFile;
  readonly number: bigint | undefined;
  readonly path: Buffer;
}

function numbersFirst(a: Document, b: Document): number {
  if (a.number === b.number) return Buffer.compare(a.path, b.path);
  if (a.number === undefined || b.number === undefined) return a.number === undefined ? 1 : -1;
  return a.number < b.number ? -1 : 1;
}

/** Some documents in the order in which the index lists them. A document's rank is its place in that order. */
export class DocumentIds {
  readonly ranks: ReadonlyMap<SourceFile, number>;
  /** Holds the result of `join`. */
  readonly joined: Buffer;
  /** Every id in order, each followed by a space. */
  private readonly ids: Buffer;
  private readonly starts: Int32Array;

  constructor(files: readonly SourceFile[]) {
    const sorted = files
      .map((file) => ({
        file,
        number: NUMERIC.test(file.path) ? BigInt(file.path) : undefined,
        path: Buffer.from(file.path),
      }))
      .sort(numbersFirst);
    this.ranks = new Map(sorted.map(({ file }, rank) => [file, rank]));
    const ids = sorted.map(({ file }) => `${file.path.replace(/[ %]/g, encodeURIComponent)} `);
    this.ids = Buffer.from(ids.join(''));
    this.joined = Buffer.alloc(this.ids.length);
    this.starts = new Int32Array(ids.length + 1);
    for (const [rank, id] of ids.entries()) this.starts[rank + 1] = this.starts[rank]! + Buffer.byteLength(id);
  }

  /** Writes the ids of one or more distinct ranks to `joined`, with spaces between, and returns their length. */
  join(ranks: Int32Array): number {
    const { ids, joined, starts } = this;
    let length = 0;
    for (let index = 0; index < ranks.length; index++) {
      const end = starts[ranks[index]! + 1]!;
      for (let at = starts[ranks[index]!]!; at < end; at++) joined[length++] = ids[at]!;
    }
    return length - 1;
  }
}
