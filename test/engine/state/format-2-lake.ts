import * as fs from 'node:fs';
import { join } from 'node:path';
import { chooseJob, jobOf } from '../../../lib/definitions/loading/job-choice';
import type { LeaderContext, RunOptions } from '../../../lib/engine/protocol/run-context';
import { policyOf } from '../../../lib/engine/source-policy';
import { runId, startOf } from '../../../lib/engine/state/layout';
import { tablesOf } from '../../../lib/engine/state/tables';
import type { ObjectStore } from '../../../lib/storage/object-store';
import { LocalRun } from '../local-run';
import { ledgerOf, treeOf } from '../plays';
import { watchedSources } from '../watched-store';

export const FIXTURE = join(__dirname, '../../fixtures/format-2');
export const JOBS = fs.readdirSync(join(FIXTURE, 'input'));
export const REFUSED = 'rows/refused.csv';

/** When the last of its runs began. */
export const WRITTEN_AT = Math.max(
  ...JOBS.flatMap((name) => fs.readdirSync(join(FIXTURE, 'lake/runs', name))).map(startOf),
);

export type Files = Record<string, Buffer>;

export const filesOf = (folder: 'input' | 'kept' | 'replaced', name: string): Files =>
  Object.fromEntries(
    Object.entries(treeOf(join(FIXTURE, folder, name))).map(([key, text]) => [key, Buffer.from(text, 'base64')]),
  );

/** What the command line takes for the job. */
export function jobArgument(name: string) {
  const module = join(FIXTURE, 'jobs', `${name}.ts`);
  return fs.existsSync(module) ? module : name;
}

const rowsIn = (local: LocalRun) =>
  local.queryAll(tablesOf(local.job).map(({ name }) => `SELECT * FROM "${name}" ORDER BY ALL`));

/** One job of the fixture in a copy of its lake, with a clock of its own. Its input has new times, as in a fresh clone. */
export class StoredJob {
  readonly local: LocalRun;

  constructor(
    name: string,
    public now: number,
  ) {
    this.local = new LocalRun(jobOf(chooseJob(jobArgument(name))), filesOf('input', name));
    const own = [name, ...tablesOf(this.local.job).flatMap((table) => [table.name, `${table.name}.json`])];
    const filter = (path: string) => {
      const owner = path.slice(join(FIXTURE, 'lake').length).split(/[/\\]/)[2];
      return owner === undefined || own.includes(owner);
    };
    fs.cpSync(join(FIXTURE, 'lake'), this.local.lake, { recursive: true, filter });
  }

  isLookup(key: string) {
    return policyOf(this.local.job, key.split('/')[0]!).mirrorsFolder;
  }

  /** Deletes all of the input but the lookups. */
  expire() {
    for (const key of Object.keys(treeOf(this.local.input))) if (!this.isLookup(key)) this.local.remove(key);
  }

  /** The sources with the addresses and ETags that the lake knows, as an upgrade in place finds them. */
  async sourcesAsLeft(): Promise<LeaderContext['sources']> {
    const listed = await (await ledgerOf(this.local)).listed.all();
    const etags = new Map(
      listed.map(([, { accepted, refused }]) => [(refused ?? accepted)!.key, (refused ?? accepted)!.etag]),
    );
    const asLeft = (source: string, store: ObjectStore): ObjectStore =>
      Object.assign(Object.create(store), {
        url: `/tmp/shardlake-fixture/${this.local.job.name}/${source}`,
        list: async (place: string) =>
          (await store.list(place)).map((object) => ({ ...object, etag: etags.get(`${source}/${object.key}`) })),
        read: store.read.bind(store),
      });
    const sources = Object.entries(this.local.context().sources);
    return Object.fromEntries(sources.map(([source, { store }]) => [source, { store: asLeft(source, store) }]));
  }

  /** Runs the job a minute on, and adds to its record the keys that it read. */
  async run(options: RunOptions = {}, sources = this.local.context().sources) {
    this.now += 60_000;
    const read = new Set<string>();
    const watchedOne = ([source, folder]: [string, { store: ObjectStore }]) =>
      Object.entries(
        watchedSources({ [source]: folder }, ({ method, key }) => {
          if (method !== 'list') read.add(`${source}/${key}`);
        }),
      );
    const record = await this.local.run(options, {
      sources: Object.fromEntries(Object.entries(sources).flatMap(watchedOne)),
      runId: runId(new Date(this.now), 'later'),
      now: () => new Date(this.now),
    });
    return { ...record, read: [...read].sort() };
  }

  rows() {
    return rowsIn(this.local);
  }

  /** A new lake of these files. */
  async clean(files: Files) {
    const clean = new LocalRun(this.local.job, files);
    await clean.run({ settings: this.local.job.name === 'visits' ? { timezone: 'Europe/Berlin' } : {} });
    return clean;
  }

  async cleanRows(files: Files) {
    return rowsIn(await this.clean(files));
  }
}
