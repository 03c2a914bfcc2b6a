import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { noon } from '../engine/plays';
import type { Driver } from './history';

/*
 * What a person does to a folder, and a ledger of the records that they delivered. It knows nothing of versions,
 * fingerprints or ETags: only which records a run could see, and which of them the person took back.
 */
const MOVES = [
  'append',
  'append',
  'upload',
  'rotateByRename',
  'rotateByCopy',
  'gzip',
  'copy',
  'deleteOriginal',
  'move',
  'startUpload',
  'finishUpload',
  'expire',
  'reuseName',
  'correct',
  'correctWithBackup',
  'archiveAndCorrect',
] as const;

const move = fc.record({ kind: fc.constantFrom(...MOVES), roll: fc.nat(999) });

/** `count` lives of `runs` runs, with up to four moves before each. The same for the same seed. */
export const lives = (seed: number, count: number, runs: number) =>
  fc.sample(fc.array(fc.array(move, { minLength: 1, maxLength: 4 }), { minLength: runs, maxLength: runs }), {
    seed,
    numRuns: count,
  });

const LOGS = ['plays/app.log', 'plays/app.log.1', 'plays/app.log.2'];

/** Each record is a play by a name of its own, on a day of its own. */
const textOf = (records: number[]) => records.map((id) => `record ${id}\t${noon(id)}\t1\n`).join('');

class Person {
  /** By path, without `.gz`. */
  readonly folder = new Map<string, { records: number[]; isPacked: boolean }>();
  /** The records that a run has had before it, each with the path that it had then. */
  readonly delivered = new Map<number, string>();
  /** Taken out of a file by a correction. */
  readonly retracted = new Set<number>();
  /** Their name was given to other data, or a whole series of logs was turned over between two runs. */
  readonly overwritten = new Set<number>();
  readonly made = new Set<string>();
  /** Corrected since the last run. Moved as well, such a file is another file to anyone. */
  readonly justCorrected = new Set<string>();
  /** Their originals were deleted since the last run. If they go too before it, both are kept, as the run warned. */
  readonly lastCopies = new Set<string>();
  private readonly copies: [original: string, copy: string][] = [];
  private readonly expired = new Map<string, number[]>();
  private readonly backups = new Map<string, string>();
  private readonly years: string[] = [];
  private serial = 0;

  constructor(private readonly driver: Driver) {}

  async make({ kind, roll }: { kind: (typeof MOVES)[number]; roll: number }) {
    const isFree = (path: string) =>
      !path.endsWith('.tmp') &&
      !path.includes('/orders.') &&
      !this.copies.flat().includes(path) &&
      !this.justCorrected.has(path);
    const free = [...this.folder.keys()].filter(isFree);
    const any = (paths: string[]) => paths[roll % paths.length];
    const isEnding = ['expire', 'reuseName', 'correct', 'correctWithBackup'].includes(kind);
    const file = isEnding && this.lastCopies.size > 0 ? undefined : any(free.filter((path) => !LOGS.includes(path)));
    const wasMade = await {
      append: () => this.append(roll % 3 === 0 && file && !this.folder.get(file)!.isPacked ? file : LOGS[0]!),
      upload: () => this.put(this.newPath(), this.fresh()),
      rotateByRename: () => this.rotate(false),
      rotateByCopy: () => this.rotate(true),
      gzip: () => this.gzip(any(free.filter((path) => path !== LOGS[0]))),
      copy: () => file !== undefined && this.copy(file),
      deleteOriginal: () =>
        this.copies.length > 0 && this.lastCopies.add(this.copies[0]![1]) && this.remove(this.copies.shift()![0]),
      move: async () => file !== undefined && (await this.copy(file)) && this.remove(this.copies.pop()![0]),
      startUpload: () => this.put(`${this.newPath()}.tmp`, this.fresh()),
      finishUpload: () => this.finishUpload(any([...this.folder.keys()].filter((path) => path.endsWith('.tmp')))),
      expire: () => file !== undefined && this.expire(file),
      reuseName: () => this.reuse(any([...this.expired.keys(), ...(file ? [file] : [])])),
      correct: () => file !== undefined && this.correct(file),
      correctWithBackup: () => file !== undefined && this.correctWithBackup(file, any(['~', '.bak', '.orig'])!),
      archiveAndCorrect: () => this.archiveAndCorrect(roll),
    }[kind]();
    if (wasMade) this.made.add(kind);
  }

  private fresh = () => [++this.serial, ++this.serial];
  private newPath = () => `plays/export-${String.fromCharCode(97 + (++this.serial % 26))}${this.serial}x.tsv`;
  private keyOf = (path: string) => (this.folder.get(path)!.isPacked ? `${path}.gz` : path);

  private async put(path: string, records: number[], isPacked = false) {
    const before = this.folder.has(path) ? this.keyOf(path) : undefined;
    this.folder.set(path, { records, isPacked });
    await this.driver.put(this.keyOf(path), isPacked ? gzipSync(textOf(records)) : Buffer.from(textOf(records)));
    if (before !== undefined && before !== this.keyOf(path)) await this.driver.remove(before);
    return true;
  }

  private async remove(path: string) {
    if (this.backups.has(path)) await this.driver.remove(this.backups.get(path)!);
    this.backups.delete(path);
    await this.driver.remove(this.keyOf(path));
    return this.folder.delete(path);
  }

  private async rename(from: string, to: string) {
    const key = this.keyOf(from);
    this.folder.set(to, this.folder.get(from)!);
    this.folder.delete(from);
    await this.driver.rename(key, this.keyOf(to));
    return true;
  }

  private append(path: string) {
    return this.put(path, [...(this.folder.get(path)?.records ?? []), ...this.fresh()]);
  }

  private async rotate(byCopy: boolean) {
    const [log, first, last] = LOGS as [string, string, string];
    if (!this.folder.has(log)) return false;
    if (this.folder.has(last)) await this.remove(last);
    if (this.folder.has(first)) await this.rename(first, last);
    await (byCopy ? this.put(first, this.folder.get(log)!.records) : this.rename(log, first));
    await this.put(log, []);
    const survives = LOGS.some((path) => this.folder.get(path)?.records.some((id) => this.delivered.has(id)));
    if (!survives) for (const [id, path] of this.delivered) if (LOGS.includes(path)) this.overwritten.add(id);
    return true;
  }

  private gzip(path: string | undefined) {
    const file = this.folder.get(path ?? '');
    return file !== undefined && !file.isPacked && file.records.length > 0 && this.put(path!, file.records, true);
  }

  private copy(path: string) {
    this.copies.push([path, this.newPath()]);
    return this.put(this.copies.at(-1)![1], this.folder.get(path)!.records);
  }

  private async finishUpload(path: string | undefined) {
    return path !== undefined && (await this.append(path)) && this.rename(path, path.slice(0, -'.tmp'.length));
  }

  private expire(path: string) {
    this.expired.set(path, this.folder.get(path)!.records);
    return this.remove(path);
  }

  private reuse(path: string | undefined) {
    if (path === undefined) return false;
    for (const id of this.expired.get(path) ?? this.folder.get(path)!.records) this.overwritten.add(id);
    this.expired.delete(path);
    return this.put(path, this.fresh());
  }

  /** A backup delivers nothing, so it is not in `folder`. It goes when its original does. */
  private async correctWithBackup(path: string, suffix: string) {
    const { records } = this.folder.get(path)!;
    if (!(await this.correct(path))) return false;
    if (!this.backups.has(path)) this.backups.set(path, path + suffix);
    await this.driver.put(this.backups.get(path)!, Buffer.from(textOf(records)));
    return true;
  }

  /** The current file gets its year as a number, as a rotated log would, and an earlier year is corrected. */
  private async archiveAndCorrect(roll: number) {
    const current = 'plays/orders.tsv';
    const earlier = this.years[roll % this.years.length];
    if (earlier !== undefined) await this.correct(earlier);
    this.years.push(`plays/orders.${2020 + this.years.length}.tsv`);
    if (this.folder.has(current)) await this.rename(current, this.years.at(-1)!);
    else await this.put(this.years.at(-1)!, this.fresh());
    return this.put(current, this.fresh());
  }

  /** Only a file that a run has seen under this name can be told to have been corrected. */
  private correct(path: string) {
    const [wrong, ...right] = this.folder.get(path)!.records;
    if (this.delivered.get(wrong!) !== path) return false;
    this.retracted.add(wrong!);
    this.justCorrected.add(path);
    return this.put(path, [++this.serial, ...right]);
  }
}

/** Plays one life. After each run every delivered record counts once, or the rules say why not and a run has warned. */
export async function playLife(driver: Driver, life: ReturnType<typeof lives>[number]) {
  const person = new Person(driver);
  await driver.settle('once', async () => {
    await driver.put('artists/list.txt', Buffer.from('Queen\n'));
    await person.make({ kind: 'append', roll: 1 });
  });
  const lost = new Set<number>();
  for (const [run, moves] of [[], ...life].entries()) {
    const warningsBefore = run === 0 ? 0 : (await driver.warnings()).length;
    await driver.settle('once', async () => {
      for (const move of moves) await person.make(move);
    });
    const holders = new Map<number, string[]>();
    for (const [path, { records }] of person.folder)
      for (const id of records) holders.set(id, [...(holders.get(id) ?? []), path]);
    const [rows] = await driver.queryAll([
      'SELECT spelling, CAST(sum(plays) AS INTEGER) FROM artist_spellings GROUP BY 1',
    ]);
    const counts = new Map(rows!.map(([spelling, count]) => [Number(String(spelling).split(' ')[1]), Number(count)]));
    const warnings = await driver.warnings();
    const faults: string[] = [];
    for (const id of new Set([...person.delivered.keys(), ...holders.keys(), ...counts.keys()])) {
      const count = counts.get(id) ?? 0;
      const paths = holders.get(id) ?? [];
      const warned = (said: string[], text: string, names: string[]) =>
        said.some((warning) => warning.includes(text) && names.some((name) => warning.includes(name)));
      const isWarnedOff =
        person.overwritten.has(id) && warned(warnings.slice(warningsBefore), 'Replacing', [person.delivered.get(id)!]);
      if (count === 0 && paths.length === 0 && isWarnedOff) lost.add(id);
      const isOut = lost.has(id) || person.retracted.has(id) || (!person.delivered.has(id) && paths.length === 0);
      const expected = isOut ? 0 : Math.max(paths.length, 1);
      if (count !== expected)
        faults.push(`record ${id} of ${paths[0] ?? person.delivered.get(id)} counts ${count} times`);
      if (count > 1 && !warned(warnings, 'count twice', paths))
        faults.push(`record ${id} of ${paths} counts twice in silence`);
    }
    const place = `run ${run}, after ${moves.map(({ kind }) => kind)}`;
    expect({ place, faults }).toEqual({ place, faults: [] });
    for (const [id, paths] of holders) person.delivered.set(id, paths[0]!);
    person.justCorrected.clear();
    person.lastCopies.clear();
  }
  return person.made;
}

export const ALL_MOVES = new Set<string>(MOVES);
