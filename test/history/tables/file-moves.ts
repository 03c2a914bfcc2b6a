/* What a history does to a table's input. Each move acts on the real input and tells the model what it did. */
import { gzipSync } from 'node:zlib';
import type { Driver } from '../history';
import type { TableModel } from './model';
import { contentOf, type InputRecord, pick, recordsOf } from './records';
import { PATH_VALUES } from './rules';

/** Their order by bytes differs from their order in a dictionary. None looks like a rotation of another. */
export const PATHS = ['rows/Z.txt', 'rows/a b.txt', 'rows/a/100%.txt', 'rows/m.txt', 'rows/é.txt'];

/** A table's input folder. */
export class Input {
  /** By path, the content that was last overwritten or deleted there. */
  readonly earlier = new Map<string, readonly InputRecord[]>();
  /** Since the last run. Two moves on one path can read as one other move, such as a rotation. */
  readonly touched = new Set<string>();
  /** By path, the key that the file is stored under. */
  private readonly keys = new Map<string, string>();
  private serial = 0;

  constructor(
    private readonly driver: Driver,
    readonly model: TableModel,
  ) {}

  /** One of the paths that no move has touched since the last run. */
  choose(roll: number, isFit: (path: string) => unknown = () => true): string | undefined {
    const paths = (this.model.definition.path ? Object.keys(PATH_VALUES) : PATHS).filter(
      (path) => !this.touched.has(path) && isFit(path),
    );
    const path = pick(paths, roll);
    if (path !== undefined) this.touched.add(path);
    return path;
  }

  has = (path: string) => this.keys.has(path);
  recordsAt = (path: string) => this.model.inInput(path)!.records;
  newRecords = (dice: readonly number[]) => recordsOf(dice, () => ++this.serial);

  async put(path: string, records: readonly InputRecord[], key = path) {
    if (this.has(path) && this.recordsAt(path)[0] !== records[0]) this.earlier.set(path, this.recordsAt(path));
    if (this.earlier.get(path)?.[0] === records[0]) this.earlier.delete(path);
    const content = contentOf(this.model.definition.format, records);
    await this.driver.put(key, key === path ? content : gzipSync(content));
    await this.setKey(path, key);
    this.model.put(path, records);
  }

  async rename(from: string, to: string) {
    const key = this.keys.get(from)!;
    await this.driver.rename(key, key.replace(from, to));
    await this.setKey(to, key.replace(from, to));
    this.keys.delete(from);
    this.model.rename(from, to);
  }

  async delete(path: string) {
    this.earlier.set(path, this.recordsAt(path));
    await this.driver.remove(this.keys.get(path)!);
    this.keys.delete(path);
    this.model.delete(path);
  }

  private async setKey(path: string, key: string) {
    if (this.has(path) && this.keys.get(path) !== key) await this.driver.remove(this.keys.get(path)!);
    this.keys.set(path, key);
  }
}

/** Says what it did, or gives undefined if no file is fit for it. */
type FileMove = (input: Input, dice: readonly number[]) => Promise<string | undefined>;

const onPath =
  (
    isFit: (input: Input, path: string) => unknown,
    act: (input: Input, path: string, dice: readonly number[]) => Promise<void>,
  ): FileMove =>
  async (input, dice) => {
    const path = input.choose(dice[0]!, (one) => isFit(input, one));
    if (path !== undefined) await act(input, path, dice);
    return path;
  };

const isPresent = (input: Input, path: string) => input.has(path);
const putNew = (input: Input, path: string, dice: readonly number[]) => input.put(path, input.newRecords(dice));

export const FILE_MOVES = {
  upload: onPath((input, path) => !input.has(path), putNew),
  overwrite: onPath(isPresent, putNew),
  append: onPath(isPresent, (input, path, dice) =>
    input.put(path, [...input.recordsAt(path), ...input.newRecords(dice)]),
  ),
  gzip: onPath(isPresent, (input, path) => input.put(path, input.recordsAt(path), `${path}.gz`)),
  delete: onPath(isPresent, (input, path) => input.delete(path)),
  putBack: onPath(
    (input, path) => input.earlier.has(path),
    (input, path) => input.put(path, input.earlier.get(path)!),
  ),
  async rename(input, dice) {
    const from = input.choose(dice[0]!, input.has);
    const to = from && input.choose(dice[1]!, () => true);
    if (!from || !to) return undefined;
    await input.rename(from, to);
    return `${from} to ${to}`;
  },
} satisfies Record<string, FileMove>;

export type FileMoveName = keyof typeof FILE_MOVES;
