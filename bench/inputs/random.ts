/** Scatters a 32-bit number, so that an id can have fixed traits without a table to hold them. */
export function scatter(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x21f0aaad);
  bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
  return (bits ^ (bits >>> 15)) >>> 0;
}

export const fractionOf = (value: number): number => scatter(value) / 2 ** 32;

/** The same seed gives the same numbers on every machine. */
export class Random {
  private state: number;

  constructor(seed: number) {
    this.state = scatter(seed) | 0;
  }

  fraction(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    return fractionOf(this.state);
  }

  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)]!;
  }

  /** A rank below `limit`, by the continuous form of Zipf's law with exponent 1. */
  zipf(limit: number): number {
    return Math.floor(Math.exp(this.fraction() * Math.log(limit + 1))) - 1;
  }
}

/** Calls `make` until it has given `count` different texts. */
export function distinct(count: number, make: (found: number) => string): string[] {
  const texts = new Set<string>();
  while (texts.size < count) texts.add(make(texts.size));
  return [...texts];
}
