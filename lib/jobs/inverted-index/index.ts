import { defineReducer, type Job, type MapContext } from '../../engine/job';
import { words } from '../../formats/words/words';
import { choice } from '../../setting';
import { WordMapper } from './word-mapper';
import { indexTables, writeIndex } from './write-index';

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
