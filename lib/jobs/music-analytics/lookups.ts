import { KeyTable } from '../../engine/entries/key-table';
import type { PrepareContext } from '../../engine/job';
import { Packer, Unpacker } from '../../formats/packed';

type Lookup = PrepareContext['lookup'];

/** A lookup of a key and a text. The last line of a key wins. */
export class Mapping {
  /** A key's number is the place of its text in `texts`. */
  private readonly keys = new KeyTable();
  private readonly texts = new Packer().whole(null);
  private readonly cursor = new Unpacker();

  constructor(lookup: Lookup, source: string) {
    const { keys, texts, cursor } = this;
    lookup(source, (bytes, start, end) => {
      cursor.open(bytes, start).text();
      keys.setNumber(keys.intern(0, bytes, cursor.start, cursor.at), texts.length);
      texts.raw(bytes, cursor.at, end);
    });
  }

  /** A cursor at the key's text. For a key that is not listed, that is the null at place 0. */
  get(bytes: Uint8Array, start: number, end: number): Unpacker {
    const id = this.keys.find(0, bytes, start, end);
    return this.cursor.open(this.texts.bytes, id === 0 ? 0 : this.keys.number(id));
  }
}

/** The words of a user's profile. A place of 0 is none. */
const LIST = 0;
const FIRST_SUBSCRIPTION = 1;
/** The words of a subscription, of which a user has a chain. */
const START = 0;
const END = 1;
const NEXT = 2;

/** Whom each user follows, and when each was subscribed. A user is the place of a profile in `words`. */
export class Users {
  private readonly ids = new KeyTable();
  /** Artists, tagged with the number of the line that lists them, so that a later line replaces the whole list. */
  private readonly followed = new KeyTable();
  /** Starts with the empty profile of every user who is not listed. */
  private readonly words: number[] = [0, 0];

  constructor(lookup: Lookup) {
    const { words, followed } = this;
    const cursor = new Unpacker();
    let line = 0;
    lookup('user_artists', (bytes, start, end) => {
      words[this.add(cursor.open(bytes, start)) + LIST] = ++line;
      while (cursor.at < end && cursor.text()) followed.intern(line, bytes, cursor.start, cursor.at);
    });
    lookup('user_subscriptions', (bytes, start) => {
      const first = this.add(cursor.open(bytes, start)) + FIRST_SUBSCRIPTION;
      const place = words.length;
      words.push(cursor.time()!, cursor.time()!, words[first]!);
      words[first] = place;
    });
  }

  find(bytes: Uint8Array, start: number, end: number): number {
    const id = this.ids.find(0, bytes, start, end);
    return id === 0 ? 0 : this.ids.number(id);
  }

  /** `artist` has just read the artist's id. */
  follows(user: number, artist: Unpacker): boolean {
    const line = this.words[user + LIST]!;
    return line > 0 && this.followed.find(line, artist.bytes, artist.start, artist.at) !== 0;
  }

  isSubscribed(user: number, ms: number): boolean {
    const { words } = this;
    for (let place = words[user + FIRST_SUBSCRIPTION]!; place > 0; place = words[place + NEXT]!) {
      if (words[place + START]! <= ms && ms <= words[place + END]!) return true;
    }
    return false;
  }

  private add(cursor: Unpacker): number {
    cursor.text();
    const id = this.ids.intern(0, cursor.bytes, cursor.start, cursor.at);
    if (this.ids.number(id) === 0) {
      this.ids.setNumber(id, this.words.length);
      this.words.push(0, 0);
    }
    return this.ids.number(id);
  }
}
