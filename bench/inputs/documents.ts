import { join } from 'node:path';
import { type FileWriter, writeFile, writeLines } from './file-writer';
import { distinct, Random } from './random';
import { capitalised, inventWord } from './words';

/** A book of 500 kB then has about 9,000 different words, as a novel does. */
const BOOK_BYTES = 500_000;
const COMMON_WORDS = 8000;
const RARE_WORDS = 1_000_000;
const RARE_WORDS_PER_BOOK = 4000;
const RARE_SHARE = 0.07;
const LINE_BYTES = 70;

const COMMONEST = 'the of and to a in i that he was it his is with as for you had not be her on at by'.split(' ');
const MARKS = [',', ',', ',', '.', '.', ';', '!', '?', '.”'].map((mark) => Buffer.from(mark));

/** Prose with capitals, punctuation, apostrophes and hyphens, which remembers the words that it used. */
class Author {
  private readonly random = new Random(3);
  private readonly words = distinct(COMMON_WORDS + RARE_WORDS, (rank) => COMMONEST[rank] ?? this.invent(rank));
  private readonly used = new Uint8Array(this.words.length);

  writeBook(out: FileWriter, lineEnd: string): void {
    const { random, words, used } = this;
    const subject = COMMON_WORDS + random.below(RARE_WORDS - RARE_WORDS_PER_BOOK);
    let startsSentence = true;
    for (let written = 0, lineStart = 0; written < BOOK_BYTES; ) {
      const rank = random.chance(RARE_SHARE) ? subject + random.zipf(RARE_WORDS_PER_BOOK) : random.zipf(COMMON_WORDS);
      const word = words[rank]!;
      used[rank] = 1;
      out.ascii(startsSentence ? capitalised(word) : word);
      const mark = random.chance(0.12) ? random.pick(MARKS) : undefined;
      if (mark) out.bytes(mark);
      startsSentence = mark !== undefined && mark[0] !== 0x2c;
      written += word.length + (mark?.length ?? 0) + 1;
      const endsLine = written - lineStart > LINE_BYTES;
      if (endsLine) lineStart = written;
      out.ascii(endsLine ? lineEnd : ' ');
    }
  }

  /** As an index would have them. */
  usedWords(): string[] {
    return [...new Set(this.words.filter((_, rank) => this.used[rank]).map((word) => word.replace(/['-]/, '')))];
  }

  private invent(rank: number): string {
    const { random } = this;
    const word = inventWord(random, rank < 500 ? 1 : rank < COMMON_WORDS ? 2 : 2 + random.below(2));
    if (random.chance(0.03)) return `${word}'s`;
    return random.chance(0.02) ? `${word}-${inventWord(random, 1)}` : word;
  }
}

export function writeBooks(folder: string, bytes: number): void {
  const author = new Author();
  for (let book = 0; book < bytes / BOOK_BYTES; book++) {
    writeFile(join(folder, `documents/${book}`), (out) => author.writeBook(out, '\n'));
  }
}

export const LONG_DOCUMENT = 'long.txt';
/** Lies outside the sources: the words that the index of the long document must hold, one a line. */
export const LONG_DOCUMENT_WORDS = 'words.txt';

/** One document without a line break. */
export function writeLongDocument(folder: string, bytes: number): void {
  const author = new Author();
  writeFile(join(folder, 'documents', LONG_DOCUMENT), (out) => {
    for (let book = 0; book < bytes / BOOK_BYTES; book++) author.writeBook(out, ' ');
  });
  writeLines(join(folder, LONG_DOCUMENT_WORDS), author.usedWords());
}
