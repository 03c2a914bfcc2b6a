import { addCounts, type Count } from '../../engine/entries/entry';
import type { Artist } from './matching/match';

const ARTISTS_PER_WORD = 32;

/** One day's plays by artist. A bit for each artist lets a quiet day skip most of a large reference. */
export class Totals {
  private readonly sums: Float64Array;
  private readonly played: Int32Array;
  /** Sums that a float64 cannot hold exactly. Their place in `sums` is infinite. */
  private readonly largeSums = new Map<Artist, Count>();

  constructor(artists: number) {
    this.sums = new Float64Array(artists);
    this.played = new Int32Array(Math.ceil(artists / ARTISTS_PER_WORD));
  }

  add(artist: Artist, plays: Count): void {
    this.played[artist >> 5]! |= 1 << (artist & 31);
    if (typeof plays === 'number' && this.sums[artist]! + plays <= Number.MAX_SAFE_INTEGER) {
      this.sums[artist]! += plays;
      return;
    }
    this.largeSums.set(artist, addCounts(this.sum(artist), plays));
    this.sums[artist] = Number.POSITIVE_INFINITY;
  }

  /** Visits each artist that was added to, in order, and leaves the totals empty. */
  drain(visit: (artist: Artist, plays: Count) => void): void {
    const { played, sums } = this;
    for (let word = 0; word < played.length; word++) {
      for (let bits = played[word]!; bits !== 0; bits &= bits - 1) {
        const artist = word * ARTISTS_PER_WORD + 31 - Math.clz32(bits & -bits);
        visit(artist, this.sum(artist));
        sums[artist] = 0;
      }
    }
    played.fill(0);
    this.largeSums.clear();
  }

  private sum(artist: Artist): Count {
    const sum = this.sums[artist]!;
    return sum === Number.POSITIVE_INFINITY ? this.largeSums.get(artist)! : sum;
  }
}
