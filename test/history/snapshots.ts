import type { RunOptions } from '../../lib/engine/protocol/run-context';

/* Random histories of snapshot deliveries, against a model that knows only the rules of docs/snapshots.md. */

const [MIN_RECORDS, MAX_SHRINK] = [2, 50];
/** In each file of a version. The fourth is truncated. */
const RECORDS = [0, 3, 4, 3, 1, 4, 3, 2, 3, 4, 3, 3];

export const snapshotTable = (kind: 'plain' | 'daily' | 'keyed') =>
  ({
    name: 't',
    format: 'csv',
    path: '{month}/v{version}/*.csv',
    snapshot: { latest: 'version', per: ['month'], ready: '_SUCCESS' },
    columns: { id: 'string', day: 'date', edit: 'int' },
    ...(kind === 'daily' && { day: 'day' }),
    ...(kind === 'keyed' && { key: ['id'] }),
    settings: { 'min-records': `${MIN_RECORDS}`, 'max-shrink-percent': `${MAX_SHRINK}` },
  }) as const;

/** The rows of a file, or 'broken'. Files of different versions are often equal, or start with one another. */
type Content = readonly (readonly [id: string, edit: number])[] | 'broken';

const textOf = (content: Content) =>
  `id,day,edit\n${content === 'broken' ? 'x,never,x\n' : content.map(([id, edit]) => `${id},2024-03-0${edit + 1},${edit}\n`).join('')}`;

const folderOf = (path: string) => path.slice(0, path.lastIndexOf('/'));
const versionOf = (folder: string) => Number(folder.split('/v')[1]);
const countOf = (files: Iterable<Content>) => [...files].flat().length;

class Model {
  readonly input = new Map<string, Content | 'marker'>();
  /** By month. */
  readonly current = new Map<string, { folder: string; files: Map<string, Content> }>();
  private readonly ready = new Set<string>();
  switches = 0;

  constructor(private readonly mirrorDeletes: boolean) {}

  private filesIn(folder: string) {
    return new Map(
      [...this.input].filter((file): file is [string, Content] => folderOf(file[0]) === folder && file[1] !== 'marker'),
    );
  }

  kept() {
    return [...this.current.values()].flatMap(({ files }) => [...files.keys()].filter((path) => !this.input.has(path)));
  }

  run(forget: readonly string[] = []) {
    for (const [path, content] of this.input) if (content === 'marker') this.ready.add(folderOf(path));
    const leaving = this.mirrorDeletes ? this.kept() : forget;
    for (const [month, { folder, files }] of this.current) {
      for (const path of leaving) files.delete(path);
      for (const [path, content] of this.filesIn(folder)) if (content !== 'broken') files.set(path, content);
      if (files.size === 0) this.current.delete(month);
    }
    for (const folder of [...this.ready].sort((a, b) => versionOf(b) - versionOf(a))) {
      const month = folder.split('/')[0]!;
      const [old, files] = [this.current.get(month), this.filesIn(folder)];
      if ((old && versionOf(old.folder) >= versionOf(folder)) || [...files.values()].includes('broken')) continue;
      const records = countOf(files.values());
      if (records < MIN_RECORDS || records < countOf(old?.files.values() ?? []) * (1 - MAX_SHRINK / 100)) continue;
      this.current.set(month, { folder, files });
      this.switches++;
    }
  }

  rows() {
    return [...this.current.values()].flatMap(({ files }) => [...files.values()].flat()).sort();
  }
}

export interface SnapshotDriver {
  put(key: string, content: string): unknown;
  remove(key: string): unknown;
  /** Lets runs follow until none has anything to do. */
  run(request: RunOptions): Promise<unknown>;
  rows(): Promise<unknown[][]>;
}

/** Returns how often a snapshot took the place of another, or of none. */
export async function playSnapshots(driver: SnapshotDriver, seed: number, steps: number, mirrorDeletes = false) {
  let state = seed;
  const roll = (sides: number) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * sides);
  };
  const model = new Model(mirrorDeletes);
  const log: string[] = [];
  const put = (path: string, content: Content | 'marker') => {
    log.push(`put ${path} ${content}`);
    model.input.set(path, content);
    return driver.put(`rows/${path}`, content === 'marker' ? '' : textOf(content));
  };
  const remove = (path: string) => {
    log.push(`remove ${path}`);
    model.input.delete(path);
    return driver.remove(`rows/${path}`);
  };
  for (let step = 0; step < steps; step++) {
    for (let moves = 1 + roll(4); moves > 0; moves--) {
      // Versions rise with time, to 10 and beyond, and some come late.
      const version = Math.min(RECORDS.length - 1, 1 + Math.floor((step * 8) / steps) + roll(4));
      const month = roll(4) === 0 ? 'feb' : 'jan';
      const [folder, part, edit, move] = [`${month}/v${version}`, roll(2), roll(2), roll(10)];
      const rows = Array.from({ length: RECORDS[version]! }, (_, row) => [`${month}-${part}-${row}`, edit] as const);
      const some = [...model.input.keys()][roll(model.input.size)];
      if (move < 5) await put(`${folder}/${part}.csv`, rows);
      if (move === 5) await put(`${folder}/${part}.csv`, 'broken');
      if (move >= 3 && move <= 6) await put(`${folder}/_SUCCESS`, 'marker');
      if (some && (move === 7 || move === 8)) await remove(some);
      const live = model.current.get(month)?.folder;
      if (move === 9) for (const path of [...model.input.keys()]) if (folderOf(path) === live) await remove(path);
    }
    const forget = !mirrorDeletes && roll(3) === 0 ? model.kept() : [];
    const request = { ...(forget.length > 0 && { forget: forget.map((path) => `rows/${path}`) }) };
    const extra = [{ rebuild: true, onMissing: 'keep' } as const, { recover: true }][model.switches > 0 ? roll(8) : 2];
    log.push(`run ${JSON.stringify({ ...request, ...extra })}`);
    await driver.run({ ...request, ...extra });
    model.run(forget);
    const rows = (await driver.rows()).sort();
    expect({ history: log.join('; '), rows }).toEqual({ history: log.join('; '), rows: model.rows() });
  }
  return model.switches;
}
