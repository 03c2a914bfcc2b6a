import { type KeptVersion, sourceOf, type Version, versionKey, wasDeleted } from '../state/files';
import type { Ledger } from '../state/ledger';

/** A rotation keeps a version under its last name each time. Only this many are fetched with the name, to be recognised. */
const RECENT_PER_NAME = 8;

/** The ledger's kept versions, with the manifest's counts of them. A name must have been loaded, unless a method is async. */
export class KeptFiles {
  constructor(private readonly ledger: Ledger) {}

  add(name: string, version: Version, why: KeptVersion['why']): void {
    const { kept } = this.ledger;
    const added = { ...version, why };
    const versions = [...(kept.get(name) ?? []), added];
    for (const old of versions.slice(0, -RECENT_PER_NAME)) kept.set(versionKey(name, old.id), [old]);
    kept.set(name, versions.slice(-RECENT_PER_NAME));
    this.count(name, added, 1);
  }

  /** Returns the versions that it removed from one entry of the map. */
  remove(mapKey: string, isLeaving: (version: KeptVersion) => boolean): KeptVersion[] {
    const versions = this.ledger.kept.get(mapKey) ?? [];
    const leaving = versions.filter(isLeaving);
    const staying = versions.filter((version) => !leaving.includes(version));
    if (leaving.length > 0) this.ledger.kept.set(mapKey, staying.length > 0 ? staying : undefined);
    for (const version of leaving) this.count(mapKey, version, -1);
    return leaving;
  }

  /** The keys in the map that start with `prefix`, loaded, a page at a time. Those that this run added are left out. */
  async *mapKeys(prefix: string): AsyncIterable<string[]> {
    for await (const entries of this.ledger.kept.scan(prefix)) {
      const keys = entries.map(([key]) => key);
      await this.ledger.kept.load(keys);
      yield keys;
    }
  }

  private count(name: string, version: KeptVersion, step: number): void {
    const source = this.ledger.root.sources[sourceOf(name)]!;
    source.kept += step;
    if (wasDeleted(version)) source.deleted += step;
  }
}
