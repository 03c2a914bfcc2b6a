import { FIRST_MARK, firstPart, LookupEncoder, SHAPE } from './encoding';

export type VisitRecords = (visit: (bytes: Buffer, start: number, end: number) => void) => void;

/** More than the engine puts between two records of a block. */
const MAX_GAP_BYTES = 16;
const CONVERTED_BYTES = 1024 * 1024;

/** Records that follow one another in a buffer, and have one shape. */
export interface RecordSegment {
  readonly bytes: Buffer;
  readonly shape: readonly string[];
  readonly firstPlace: number;
  /** A place plus this is an index of `bytes`. */
  readonly shift: number;
}

/** A lookup's records, left where the engine loaded them. Each has a place: a number from 1, higher for a later one. */
export class StoredRecords {
  count = 0;
  /** Past the last place. */
  endPlace = 1;
  private readonly segments: RecordSegment[] = [];
  /** Records of format 1, converted to the current encoding. */
  private readonly converted: Buffer[] = [];
  private convertedLength = 0;
  /** For each record, the distance from the place of the one before, as a varint: a byte for most. */
  private steps = new Uint8Array(1024);
  private stepsLength = 0;
  private lastPlace = 0;
  private shape: readonly string[] = [];

  constructor(visit: VisitRecords) {
    let encoder: LookupEncoder | undefined;
    visit((bytes, start, end) => {
      if (bytes[start]! >= FIRST_MARK) {
        encoder = undefined;
        this.add(bytes, start, end);
        return;
      }
      encoder ??= new LookupEncoder((encoded, length) => this.addCopy(encoded, length));
      const [key, record] = JSON.parse(bytes.toString('utf8', start, end)) as [string, unknown];
      encoder.add(key.toWellFormed(), record);
    });
  }

  /** Gives each record's place in turn, and then 0. */
  cursor(): () => number {
    let [at, place] = [0, 0];
    return (): number => {
      if (at === this.stepsLength) return 0;
      for (let scale = 1, byte = 128; byte > 127; scale *= 128) {
        byte = this.steps[at++]!;
        place += (byte & 127) * scale;
      }
      return place;
    };
  }

  segmentOf(place: number): RecordSegment {
    const { segments } = this;
    let low = 0;
    for (let high = segments.length - 1; low < high; ) {
      const middle = (low + high + 1) >> 1;
      if (segments[middle]!.firstPlace <= place) low = middle;
      else high = middle - 1;
    }
    return segments[low]!;
  }

  private add(bytes: Buffer, start: number, end: number): void {
    if (bytes[start] === SHAPE) {
      this.shape = JSON.parse(firstPart(bytes, start)) as string[];
      return;
    }
    let segment = this.segments.at(-1);
    const gap = start - (this.endPlace + (segment?.shift ?? 0));
    if (segment?.bytes !== bytes || segment.shape !== this.shape || gap < 0 || gap > MAX_GAP_BYTES) {
      segment = { bytes, shape: this.shape, firstPlace: this.endPlace, shift: start - this.endPlace };
      this.segments.push(segment);
    }
    this.addStep(start - segment.shift - this.lastPlace);
    this.lastPlace = start - segment.shift;
    this.endPlace = end - segment.shift;
    this.count++;
  }

  private addStep(step: number): void {
    if (this.stepsLength + 5 > this.steps.length) this.steps = Buffer.concat([this.steps], 2 * this.steps.length);
    let rest = step;
    for (; rest > 127; rest >>>= 7) this.steps[this.stepsLength++] = (rest & 127) | 128;
    this.steps[this.stepsLength++] = rest;
  }

  private addCopy(bytes: Buffer, length: number): void {
    if (this.convertedLength + length > (this.converted.at(-1)?.length ?? 0)) {
      this.converted.push(Buffer.allocUnsafeSlow(Math.max(length, CONVERTED_BYTES)));
      this.convertedLength = 0;
    }
    const start = this.convertedLength;
    this.convertedLength += bytes.copy(this.converted.at(-1)!, start, 0, length);
    this.add(this.converted.at(-1)!, start, this.convertedLength);
  }
}
