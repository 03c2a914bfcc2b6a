/** A set of whole numbers, as how many to skip and how many to take, in turn: 3, 4, 5 and 9 are `[3, 3, 3, 1]`. */
export type Ranges = readonly number[];

/** Takes stretches in the order of their starts. They may overlap. */
export class RangesBuilder {
  readonly ranges: number[] = [];
  private end = 0;

  add(start: number, end: number = start + 1): this {
    const { ranges } = this;
    if (ranges.length === 0 || start > this.end) ranges.push(start - this.end, end - start);
    else if (end > this.end) ranges[ranges.length - 1]! += end - this.end;
    else return this;
    this.end = end;
    return this;
  }
}

export function rangesOf(numbers: Iterable<number>): Ranges {
  const builder = new RangesBuilder();
  for (const number of Float64Array.from(numbers).sort()) builder.add(number);
  return builder.ranges;
}

/** Where each stretch starts and ends, in turn. */
function edgesOf(ranges: Ranges): number[] {
  let at = 0;
  return ranges.map((step) => {
    at += step;
    return at;
  });
}

export function numbersOf(ranges: Ranges): number[] {
  const edges = edgesOf(ranges);
  const numbers: number[] = [];
  for (let index = 0; index < edges.length; index += 2) {
    for (let number = edges[index]!; number < edges[index + 1]!; number++) numbers.push(number);
  }
  return numbers;
}

export const countOf = (ranges: Ranges): number => ranges.reduce((count, step, index) => count + (index % 2) * step, 0);

function combine(a: Ranges, b: Ranges, isIn: (inA: boolean, inB: boolean) => boolean): Ranges {
  const [ofA, ofB] = [edgesOf(a), edgesOf(b)];
  const builder = new RangesBuilder();
  for (let inA = 0, inB = 0, at = Number.NEGATIVE_INFINITY; inA < ofA.length || inB < ofB.length; ) {
    const next = Math.min(ofA[inA] ?? Number.POSITIVE_INFINITY, ofB[inB] ?? Number.POSITIVE_INFINITY);
    if (isIn(inA % 2 === 1, inB % 2 === 1)) builder.add(at, next);
    if (ofA[inA] === next) inA++;
    if (ofB[inB] === next) inB++;
    at = next;
  }
  return builder.ranges;
}

export const union = (a: Ranges, b: Ranges): Ranges => combine(a, b, (inA, inB) => inA || inB);

export const without = (a: Ranges, b: Ranges): Ranges => combine(a, b, (inA, inB) => inA && !inB);

export const shared = (a: Ranges, b: Ranges): Ranges => combine(a, b, (inA, inB) => inA && inB);
