import { defineReducer, type Job, type MapContext, type Partition, type SourceFile } from '../../engine/job';
import { words } from '../../formats/words/words';
import { choice } from '../../setting';
import { Postings } from './postings';
import { WordMapper } from './word-mapper';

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
class DocumentIds {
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

const indexTables = { word_index: { word: 'string', documents: 'string', document_count: 'int' } } as const;

/** Writes one bucket of the index. An entry's key is a word, and its file is a document that holds the word. */
async function writeIndex(bucket: Partition<typeof indexTables>): Promise<void> {
  const ids = new DocumentIds(bucket.files);
  const postings = new Postings(bucket.sorter(), bucket.files.length);
  let latest: SourceFile | undefined;
  let rank = 0;
  await bucket.scan((entry, file) => {
    if (file !== latest) rank = ids.ranks.get(file)!;
    latest = file;
    postings.add(entry, rank);
  });
  const table = bucket.tables.word_index;
  postings.drain((word, wordLength, ranks) => {
    table.columns.word.pushBytes(word, 0, wordLength);
    table.columns.documents.pushBytes(ids.joined, 0, ids.join(ranks));
    table.columns.document_count.push(ranks.length);
    table.endRow();
  });
}

export const invertedIndex: Job = {
  name: 'inverted-index',
  summary: 'For each word, the documents that hold it',
  version: '1',
  settings: {
    words: choice('map', 'Whether words keep only ASCII letters, or the letters of all scripts', ['ascii', 'unicode']),
  },
  sources: {
    documents: {
      summary: 'any text files; the path of each is its id',
      format: words,
      readsPath: true,
      map: (context: MapContext) => new WordMapper(context),
    },
  },
  reducers: { words: defineReducer({ partitionKey: 'bucket', tables: indexTables, prepare: () => writeIndex }) },
  reports: {
    index: {
      summary: 'Every word with its documents, in word order',
      sql: () => 'SELECT word, documents FROM word_index ORDER BY word',
    },
  },
};
