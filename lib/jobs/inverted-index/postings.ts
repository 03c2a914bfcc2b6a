import type { Entry } from '../../engine/entries/entry';
import { KeyTable } from '../../engine/entries/key-table';
import type { Sorter } from '../../engine/job';

/*
 * A posting says that a word is in a document. Sorting postings one by one would cost most of a run, so they are
 * grouped by word in batches, and the sorter gets lists: the word, a zero byte, and three bytes for each rank.
 */
const BATCH_POSTINGS = 1 << 21;
const BATCH_WORD_BYTES = 16 * 1024 * 1024;
/** Keeps a list well within a page of the sorter's spills. */
const LIST_RANKS = 4096;
const RANK_BYTES = 3;

/** `ranks` are distinct and ascending. Both arguments are valid only during the call. */
export type WordVisitor = (word: Buffer, wordLength: number, ranks: Int32Array) => void;

/** The distinct ranks of one word's lists. */
class RankSet {
  private readonly ranks: Int32Array;
  private readonly isPresent: Uint8Array;
  private size = 0;

  constructor(documents: number) {
    this.ranks = new Int32Array(documents);
    this.isPresent = new Uint8Array(documents);
  }

  addList(bytes: Buffer, start: number, end: number): void {
    const { ranks, isPresent } = this;
    for (let at = start; at < end; at += RANK_BYTES) {
      const rank = bytes[at]! | (bytes[at + 1]! << 8) | (bytes[at + 2]! << 16);
      if (isPresent[rank] === 0) ranks[this.size++] = rank;
      isPresent[rank] = 1;
    }
  }

  /** In ascending order. Leaves the set empty. */
  take(): Int32Array {
    const { isPresent } = this;
    const ranks = this.ranks.subarray(0, this.size);
    this.size = 0;
    // For a common word, a walk over all the documents is quicker than a sort.
    if (ranks.length * 32 < isPresent.length) ranks.sort();
    else {
      for (let rank = 0, found = 0; found < ranks.length; rank++) {
        ranks[found] = rank;
        found += isPresent[rank]!;
      }
    }
    for (let index = 0; index < ranks.length; index++) isPresent[ranks[index]!] = 0;
    return ranks;
  }
}

/** Turns any number of postings, in any order, into each word's documents, in bounded memory. */
export class Postings {
  /** A word's number is its index in the batch. */
  private readonly words = new KeyTable();
  private readonly wordIndexes: Int32Array;
  private readonly ranks: Int32Array;
  private size = 0;

  constructor(
    private readonly sorter: Sorter,
    private readonly documents: number,
    batchPostings: number = BATCH_POSTINGS,
  ) {
    this.wordIndexes = new Int32Array(batchPostings);
    this.ranks = new Int32Array(batchPostings);
  }

  /** The entry's key is the word, which holds no zero byte. */
  add({ bytes, keyStart, keyEnd }: Entry, rank: number): void {
    const { words } = this;
    const known = words.size;
    const id = words.intern(0, bytes, keyStart, keyEnd);
    if (words.size > known) words.setNumber(id, known);
    this.wordIndexes[this.size] = words.number(id);
    this.ranks[this.size] = rank;
    if (++this.size === this.ranks.length || words.usedBytes > BATCH_WORD_BYTES) this.endBatch();
  }

  /** Visits the words in byte order. */
  drain(visit: WordVisitor): void {
    this.endBatch();
    const ranks = new RankSet(this.documents);
    let word = Buffer.alloc(0);
    let wordLength = 0;
    this.sorter.drain(({ bytes, keyStart, keyEnd }: Entry) => {
      let length = 0;
      while (length < wordLength && bytes[keyStart + length] === word[length]) length++;
      if (length < wordLength || bytes[keyStart + length] !== 0) {
        if (wordLength > 0) visit(word, wordLength, ranks.take());
        if (word.length < keyEnd - keyStart) word = Buffer.alloc(2 * (keyEnd - keyStart));
        for (wordLength = 0; bytes[keyStart + wordLength] !== 0; wordLength++) {
          word[wordLength] = bytes[keyStart + wordLength]!;
        }
      }
      ranks.addList(bytes, keyStart + wordLength + 1, keyEnd);
    });
    if (wordLength > 0) visit(word, wordLength, ranks.take());
  }

  private endBatch(): void {
    const { words } = this;
    const { grouped, ends } = this.groupByWord();
    let list = Buffer.alloc(0);
    let next = 0;
    for (const [index, id] of words.ids().entries()) {
      const wordStart = words.keyStart(id);
      const wordLength = words.keyLength(id);
      if (list.length <= wordLength + LIST_RANKS * RANK_BYTES) {
        list = Buffer.alloc(2 * wordLength + LIST_RANKS * RANK_BYTES);
      }
      for (let at = 0; at < wordLength; at++) list[at] = words.bytes[wordStart + at]!;
      list[wordLength] = 0;
      while (next < ends[index]!) {
        let length = wordLength + 1;
        for (const end = Math.min(next + LIST_RANKS, ends[index]!); next < end; next++) {
          list[length++] = grouped[next]!;
          list[length++] = grouped[next]! >> 8;
          list[length++] = grouped[next]! >> 16;
        }
        this.sorter.sum(list, 0, length, 1);
      }
    }
    words.clear();
    this.size = 0;
  }

  /** A counting sort of the batch's ranks. Each word's ranks end at its place in `ends`. */
  private groupByWord(): { grouped: Int32Array; ends: Int32Array } {
    const { wordIndexes, ranks, size } = this;
    const ends = new Int32Array(this.words.size + 1);
    for (let at = 0; at < size; at++) ends[wordIndexes[at]! + 1]!++;
    for (let index = 1; index < ends.length; index++) ends[index]! += ends[index - 1]!;
    const grouped = new Int32Array(size);
    for (let at = 0; at < size; at++) grouped[ends[wordIndexes[at]!]!++] = ranks[at]!;
    return { grouped, ends };
  }
}
