import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { TreeCatalog } from '../../lib/catalog/tree-catalog';
import { openDuckDb } from '../../lib/cli/sql/duckdb';
import { allRows, Digits } from '../../lib/cli/sql/engine';
import type { Job } from '../../lib/engine/job';
import type { LeaderContext, RunOptions } from '../../lib/engine/protocol/run-context';
import { runJob, runTask, type Scheduler } from '../../lib/engine/run';
import { runId } from '../../lib/engine/state/layout';
import { FolderStore } from '../../lib/storage/folder-store';

const made: string[] = [];
afterAll(() => {
  for (const folder of made) fs.rmSync(folder, { recursive: true, force: true });
});

/** A folder that is deleted when the test file ends. */
export function tempFolder(): string {
  made.push(fs.mkdtempSync(join(tmpdir(), 'shardlake-test-')));
  return made.at(-1)!;
}

export function writeFiles(folder: string, files: Record<string, string | Buffer>) {
  for (const [path, content] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(folder, path)), { recursive: true });
    // Through a rename, so that two writes within one tick of the file system's clock still differ.
    fs.writeFileSync(join(folder, '.writing'), content);
    fs.renameSync(join(folder, '.writing'), join(folder, path));
  }
}

async function queryAll(lake: string, queries: string[]) {
  const engine = await openDuckDb(new FolderStore(lake));
  try {
    const results = [];
    for (const sql of queries) results.push(await allRows(await engine.query(sql)));
    return results.map((rows) => rows.map((row) => row.map((cell) => (cell instanceof Digits ? String(cell) : cell))));
  } finally {
    engine.close();
  }
}

/** The rows of a query over a local lake, as arrays. Whole numbers beyond 2^53 come as text. */
export const queryLake = async (lake: string, sql: string) => (await queryAll(lake, [sql]))[0]!;

export const oneByOne =
  (context: LeaderContext): Scheduler =>
  async (step, tasks) => {
    for (const task of tasks) await runTask(context, step, task);
  };

/** A job with an input folder and a lake, run in this process. */
export class LocalRun {
  readonly lake = join(tempFolder(), 'lake');
  readonly input: string;

  /** `input` is the files to start with, by source and path, or an existing folder. */
  constructor(
    readonly job: Job,
    input: Record<string, string | Buffer> | string = {},
  ) {
    this.input = typeof input === 'string' ? input : tempFolder();
    if (typeof input !== 'string') this.write(input);
  }

  write(files: Record<string, string | Buffer>) {
    writeFiles(this.input, files);
  }

  remove(path: string) {
    fs.rmSync(join(this.input, path));
  }

  rename(from: string, to: string) {
    fs.mkdirSync(dirname(join(this.input, to)), { recursive: true });
    fs.renameSync(join(this.input, from), join(this.input, to));
  }

  context(overrides: Partial<LeaderContext> = {}): LeaderContext {
    // Nothing here has to survive a power cut.
    const lake = overrides.lake ?? new FolderStore(this.lake, '');
    const folderOf = (source: string) => [source, { store: new FolderStore(join(this.input, source)) }];
    return {
      job: this.job,
      runId: runId(new Date(), randomUUID().slice(0, 8)),
      code: 'test',
      lake,
      sources: Object.fromEntries(Object.keys(this.job.sources).map(folderOf)),
      memoryBytes: 64 * 1024 * 1024,
      now: () => new Date(),
      storeAt: (url) => new FolderStore(url),
      catalog: new TreeCatalog(lake),
      graceMs: 0,
      fence: async () => {},
      ...overrides,
    };
  }

  /** A small `memoryBytes` in `overrides` forces spills; a small `shardBytes` forces lanes too. */
  run(options: RunOptions = {}, overrides: Partial<LeaderContext> = {}) {
    const context = this.context(overrides);
    return runJob(context, options, oneByOne(context));
  }

  query(sql: string) {
    return queryLake(this.lake, sql);
  }

  queryAll(queries: string[]) {
    return queryAll(this.lake, queries);
  }
}
