import { addsNumber, placeOf } from '../protocol/rotation-names';
import type { UnchangedFile } from '../protocol/run-state';
import { nameIn, nameOf, printOf } from '../state/files';
import { type Departure, isKept } from './match';
import type { Arrival } from './observe';

/*
 * A rotation and a correction both put other content under a name. What tells them apart is the other names: a
 * rotation refills the name that it moves a file from, or just adds a number to it.
 */

/** What a run shows of its rotations. */
export class Rotations {
  /** The names that a rotation moved a file to. */
  private readonly filled = new Set<string>();
  /** By stem: how many places a file of that series moved along. */
  private readonly shifts = new Map<string, number>();
  /** By stem and number: the arrivals that no earlier version explains. */
  private readonly strangers = new Set<string>();

  /** By stem: the highest number of a file that could not be read yet. */
  private readonly waiting = new Map<string, number>();

  constructor(
    departures: readonly Departure[],
    private readonly arrivals: ReadonlyMap<string, Arrival>,
    bystanders: readonly UnchangedFile[],
    private readonly isEmpty: (name: string) => boolean,
  ) {
    const explained = new Set<Arrival | undefined>();
    for (const { name, version, behind, successor = behind } of departures) {
      explained.add(successor);
      if (successor && successor.name !== name && !isKept(version))
        this.noteMove(nameIn(name), successor.name, arrivals.has(name) || nameIn(name) !== name);
    }
    // A copy-and-truncate may have come only as far as the copy.
    const originals = new Map([
      ...bystanders.map(({ key, prints }) => [prints[0]!, nameOf(key)] as const),
      ...departures
        .filter(({ name, successor }) => successor?.name === name)
        .map(({ name, version }) => [printOf(version), name] as const),
    ]);
    for (const arrival of arrivals.values()) {
      if (arrival.waits) this.noteWaiting(arrival.name);
      if (explained.has(arrival) || arrival.file.size === 0 || arrival.waits) continue;
      const from = arrival.prints
        .map((print) => originals.get(print))
        .find((name) => name && addsNumber(name, arrival.name));
      const { stem, number } = placeOf(arrival.name);
      if (from) this.noteMove(from, arrival.name, false);
      else this.strangers.add(`${number} ${stem}`);
    }
  }

  /** Whether the version that `name` held, and that has turned up nowhere, fell off the end of a rotation or may yet turn up in one. */
  pushedOff(name: string): boolean {
    const { stem, number } = placeOf(name);
    if (number < (this.waiting.get(stem) ?? -1)) return true;
    const shift = this.shifts.get(stem);
    // Where it would have moved to there is other content: it was corrected, and then rotated.
    if (shift !== undefined && this.strangers.has(`${Math.max(number, 0) + shift} ${stem}`)) return false;
    return this.filled.has(name) || (number >= 0 && (shift !== undefined || this.wasGivenEmpty(name)));
  }

  /** An empty log moves along too, and has no content to be known by. */
  private wasGivenEmpty(name: string): boolean {
    const { stem, number } = placeOf(name);
    const before = name.replace(/\.\d+(?=(\.[A-Za-z]\w*)?$)/, `.${number - 1}`);
    return this.arrivals.get(name)?.file.size === 0 && (this.isEmpty(before) || (number <= 1 && this.isEmpty(stem)));
  }

  private noteWaiting(name: string): void {
    const { stem, number } = placeOf(name);
    this.waiting.set(stem, Math.max(number, this.waiting.get(stem) ?? -1));
  }

  private noteMove(from: string, to: string, isRefilled: boolean): void {
    if (isRefilled || addsNumber(from, to)) this.filled.add(to);
    const [old, now] = [placeOf(from), placeOf(to)];
    // A series may number its files from 0 or from 1.
    const shift = old.number < 0 ? Math.max(now.number, 1) : now.number - old.number;
    if (old.stem === now.stem && now.number > old.number) this.shifts.set(old.stem, shift);
  }
}
