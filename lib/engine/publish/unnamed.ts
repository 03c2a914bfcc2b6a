import { listInTurn, type ObjectStore } from '../../storage/object-store';
import { layoutOf, startOf } from '../state/layout';
import { openLedger, pageKeysOf } from '../state/ledger';
import type { Manifest } from '../state/manifest';
import { latestRoots, loadRoot, rootKey, rootKeys, sequenceOf, unlessDamaged } from '../state/roots';

/** Only what a run wrote is ever deleted, whatever else a user keeps in the same folders. */
const RUN_FOLDER = /\/(\d{8}T\d{9}Z-[^/]+)\//;

export const runOf = (key: string): string | undefined => RUN_FOLDER.exec(key)?.[1];

/** Tells which of a job's objects nothing needs: neither the manifest, nor a root that one may go back to. */
export class Unnamed {
  private checkpoints: Promise<Manifest[]> | undefined;

  constructor(
    private readonly lake: ObjectStore,
    private readonly manifest: Manifest,
  ) {}

  /** Of some partials and Parquet files. Each call holds only the pages that those are in. */
  async among(keys: readonly string[]): Promise<string[]> {
    const { data, partials } = layoutOf(this.manifest.job);
    const below = (folder: string): string[] => keys.filter((key) => key.startsWith(folder) && runOf(key));
    return [...(await this.amongFiles(below(data), data)), ...(await this.amongPartials(below(partials)))];
  }

  /** The copies of the manifest and the pages that are not needed. Those of runs that began after `time` are left out. */
  async *ofState(time: number): AsyncIterable<string[]> {
    const { lake, manifest } = this;
    const roots = await rootKeys(lake, manifest.job);
    const needed = new Set([
      ...latestRoots(roots, manifest),
      ...manifest.checkpoints.map((commit) => rootKey(manifest.job, commit)),
    ]);
    yield roots.filter((key) => !needed.has(key) && sequenceOf(key) < manifest.sequence);
    const named = new Set(await pageKeysOf(openLedger(lake, manifest)));
    for (const key of needed) {
      const pages = await unlessDamaged(loadRoot(lake, key).then((root) => pageKeysOf(openLedger(lake, root))));
      for (const page of pages ?? []) named.add(page);
    }
    for await (const keys of listInTurn(lake, layoutOf(manifest.job).pages)) {
      yield keys.filter((key) => !named.has(key) && startOf(runOf(key) ?? '') <= time);
    }
  }

  private async amongFiles(keys: readonly string[], folder: string): Promise<string[]> {
    const { tables } = openLedger(this.lake, this.manifest);
    const partitionOf = (key: string): string =>
      key.slice(folder.length).replace(/^([^/]*\/)[^/=]*=([^/]*).*/s, '$1$2');
    await tables.load(keys.map(partitionOf));
    return keys.filter((key) => tables.get(partitionOf(key))?.folder !== key.slice(0, key.lastIndexOf('/') + 1));
  }

  private async amongPartials(keys: readonly string[]): Promise<readonly string[]> {
    const notIn = async (root: Manifest, some: readonly string[]): Promise<string[]> => {
      const { partials } = openLedger(this.lake, root);
      await partials.load(some);
      return some.filter((key) => !partials.get(key));
    };
    let unnamed = await notIn(this.manifest, keys);
    if (unnamed.length === 0) return unnamed;
    this.checkpoints ??= this.loadCheckpoints();
    for (const root of await this.checkpoints) unnamed = (await unlessDamaged(notIn(root, unnamed))) ?? unnamed;
    return unnamed;
  }

  private async loadCheckpoints(): Promise<Manifest[]> {
    const { job, checkpoints, sequence } = this.manifest;
    const earlier = checkpoints.filter((commit) => commit.sequence !== sequence);
    const roots = await Promise.all(earlier.map((commit) => unlessDamaged(loadRoot(this.lake, rootKey(job, commit)))));
    return roots.filter((root) => root !== undefined);
  }
}
