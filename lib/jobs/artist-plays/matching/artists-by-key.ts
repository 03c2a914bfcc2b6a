import type { Artist } from './match';

/**
 * An open-addressed table from 32-bit keys to artists, any number a key. A slot is the key and the artist
 * plus one, side by side, so that a search costs one cache miss.
 */
export class ArtistsByKey {
  private slots: Int32Array;
  private size = 0;

  constructor(expected: number) {
    this.slots = new Int32Array(2 ** (34 - Math.clz32(expected)));
  }

  add(key: number, artist: Artist): void {
    if (++this.size * 3 > this.slots.length) this.grow();
    this.place(key, artist);
  }

  search(key: number, visit: (artist: Artist) => void): void {
    const { slots } = this;
    const mask = slots.length - 2;
    for (let slot = (key << 1) & mask; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      if (slots[slot] === key) visit(slots[slot + 1]! - 1);
    }
  }

  private place(key: number, artist: Artist): void {
    const { slots } = this;
    const mask = slots.length - 2;
    let slot = (key << 1) & mask;
    while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
    slots[slot] = key;
    slots[slot + 1] = artist + 1;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(old.length * 2);
    for (let slot = 0; slot < old.length; slot += 2)
      if (old[slot + 1] !== 0) this.place(old[slot]!, old[slot + 1]! - 1);
  }
}
