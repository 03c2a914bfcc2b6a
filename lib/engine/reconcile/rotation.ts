import { addsNumber, placeOf } from '../protocol/rotation-names';
import { isKept, nameOf, printOf } from '../state/files';
import type { Match } from './match';
import { type FilesByName, hadName, type KnownVersion, type Observed, type ObservedFile } from './model';

/** What a run sees of one log and its numbered files. */
class Series {
  /** The numbers whose files have changed, left or are empty. */
  readonly changed = new Set<number>();
  /** The numbers of the files whose content is new, and of those that have not been read yet. */
  readonly fresh = new Set<number>();
  readonly deferred: number[] = [];
  /** How many places its files moved along, and the lowest number that one moved to. */
  shift: number | undefined;
  lowestTarget = Number.POSITIVE_INFINITY;
  /** A file moved onto a number that was in use, which archiving under the next free number never does. */
  hasDisplaced = false;
  private reached = 0;

  /** A rotation changes every numbered file from the first on, so it cannot have gone past this number. */
  get reach(): number {
    while (this.changed.has(this.reached + 1)) this.reached++;
    return this.reached;
  }
}

/**
 * A rotation and a correction both put other content under a name. The other names tell them apart: a rotation
 * refills the name that it moves a file from, or only adds a number to it. The stem of `app.log.2` is `app.log`.
 */
export class Rotations {
  /** The names that a rotation moved a file to. */
  private readonly targets = new Set<string>();
  private readonly byStem = new Map<string, Series>();
  private readonly namesInUse: ReadonlySet<string>;

  constructor(
    knownVersions: readonly KnownVersion[],
    matches: ReadonlyMap<KnownVersion, Match>,
    private readonly files: FilesByName,
    private readonly observed: Observed,
  ) {
    this.namesInUse = new Set(knownVersions.flatMap(({ name, version }) => (isKept(version) ? [] : name)));
    for (const name of [...this.namesInUse, ...files.keys(), ...observed.emptyNames]) {
      const { stem, number } = placeOf(name);
      if (number >= 0) this.seriesOf(stem).changed.add(number);
    }
    const matched = new Set<ObservedFile>();
    // By print: the files that are still in place. A copy-and-truncate may have come only as far as copying one.
    const originals = new Map(observed.unchanged.map(({ key, prints }) => [prints[0]!, nameOf(key)]));
    for (const [known, match] of matches) {
      if (match.how === 'contained') continue;
      const { name, version, parkedAs } = known;
      matched.add(match.file);
      if (hadName(known, match.file.name)) originals.set(printOf(version), name);
      else if (!isKept(version)) this.noteMove(name, match.file.name, files.has(name) || parkedAs !== undefined);
    }
    for (const file of files.values()) {
      const { stem, number } = placeOf(file.name);
      if (file.deferred) this.byStem.get(stem)?.deferred.push(number);
      if (file.deferred || matched.has(file) || file.file.size === 0) continue;
      const from = file.prints.map((print) => originals.get(print)).find((name) => name && addsNumber(name, file.name));
      if (from) this.noteMove(from, file.name, false);
      else this.byStem.get(stem)?.fresh.add(number);
    }
  }

  /** Whether the version that `name` held, and that matches no file, fell off the end of a rotation or may be in a deferred log. */
  isRotatedOut(name: string): boolean {
    const { stem, number } = placeOf(name);
    const series = this.byStem.get(stem);
    if (series === undefined) return this.targets.has(name);
    const { shift, reach } = series;
    if (series.deferred.some((later) => number < later && later <= reach)) return true;
    // The name that it would have moved to has new content: it was corrected, and then rotated.
    if (shift !== undefined && series.fresh.has(Math.max(number, 0) + shift)) return false;
    if (this.targets.has(name)) return true;
    return number >= 0 && number <= reach && (series.lowestTarget <= reach || this.gotEmptyLog(name));
  }

  /** Whether a version that is rotated out may as well have been corrected, while another file was archived beside it. */
  isInDoubt(name: string): boolean {
    const { stem, number } = placeOf(name);
    const series = this.byStem.get(stem);
    return series?.fresh.has(number) === true && !series.hasDisplaced && series.deferred.length === 0;
  }

  private seriesOf(stem: string): Series {
    if (!this.byStem.has(stem)) this.byStem.set(stem, new Series());
    return this.byStem.get(stem)!;
  }

  /** An empty log moves along too, but has no content to be recognised by. */
  private gotEmptyLog(name: string): boolean {
    const { stem, number } = placeOf(name);
    const { emptyNames } = this.observed;
    const before = name.replace(/\.\d+(?=(\.[A-Za-z]\w*)?$)/, `.${number - 1}`);
    return this.files.get(name)?.file.size === 0 && (emptyNames.has(before) || (number <= 1 && emptyNames.has(stem)));
  }

  private noteMove(from: string, to: string, isRefilled: boolean): void {
    if (isRefilled || addsNumber(from, to)) this.targets.add(to);
    const [old, now] = [placeOf(from), placeOf(to)];
    if (old.stem !== now.stem || now.number <= old.number) return;
    const series = this.seriesOf(old.stem);
    // A series may number its files from 0 or from 1.
    series.shift = old.number < 0 ? Math.max(now.number, 1) : now.number - old.number;
    series.lowestTarget = Math.min(series.lowestTarget, now.number);
    series.hasDisplaced ||= this.namesInUse.has(to);
  }
}
