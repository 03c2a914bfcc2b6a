import type { Partition, SourceFile } from '../../engine/job';
import { DocumentIds } from './document-ids';
import { Postings } from './postings';

export const indexTables = { word_index: { word: 'string', documents: 'string', document_count: 'int' } } as const;

/** Writes one bucket of the index. An entry's key is a word, and its file is a document that holds the word. */
export async function writeIndex(bucket: Partition<typeof indexTables>): Promise<void> {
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
