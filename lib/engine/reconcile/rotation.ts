import { addsNumber, placeOf } from '../protocol/rotation-names';
import { isKept, nameOf, printOf } from '../state/files';
import type { Match } from './match';
import { type FilesByName, hadName, type KnownVersion, type Observed, type ObservedFile } from './model';

/**
 * A rotation and a correction both put other content under a name. The other names tell them apart: a rotation
 * refills the name that it moves a file from, or only adds a number to it. The stem of `app.log.2` is `app.log`.
 */
export class Rotations {
  /** The names that a rotation moved a file to. */
  private readonly targets = new Set<string>();
  /** By stem: how many places its files moved along. */
  private readonly shifts = new Map<string, number>();
  /** By stem: the numbers of the files whose content is new. */
  private readonly newNumbers = new Map<string, Set<number>>();
  /** By stem: the highest number of a file that has not been read yet. */
  private readonly lastDeferred = new Map<string, number>();

  constructor(
    matches: ReadonlyMap<KnownVersion, Match>,
    private readonly files: FilesByName,
    private readonly observed: Observed,
  ) {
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
      if (file.deferred) this.lastDeferred.set(stem, Math.max(number, this.lastDeferred.get(stem) ?? -1));
      if (file.deferred || matched.has(file) || file.file.size === 0) continue;
      const from = file.prints.map((print) => originals.get(print)).find((name) => name && addsNumber(name, file.name));
      if (from) this.noteMove(from, file.name, false);
      else this.newNumbers.set(stem, (this.newNumbers.get(stem) ?? new Set<number>()).add(number));
    }
  }

  /** Whether the version that `name` held, and that matches no file, fell off the end of a rotation or may be in a deferred log. */
  isRotatedOut(name: string): boolean {
    const { stem, number } = placeOf(name);
    if (number < (this.lastDeferred.get(stem) ?? -1)) return true;
    const shift = this.shifts.get(stem);
    // The name that it would have moved to has new content: it was corrected, and then rotated.
    if (shift !== undefined && this.newNumbers.get(stem)?.has(Math.max(number, 0) + shift)) return false;
    return this.targets.has(name) || (number >= 0 && (shift !== undefined || this.gotEmptyLog(name)));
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
    // A series may number its files from 0 or from 1.
    const shift = old.number < 0 ? Math.max(now.number, 1) : now.number - old.number;
    if (old.stem === now.stem && now.number > old.number) this.shifts.set(old.stem, shift);
  }
}
