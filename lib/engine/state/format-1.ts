import type { Location } from '../../catalog/catalog';
import { type FileEntry, type KeptVersion, type RefusedVersion, sourceOf, type Version } from './files';
import { emptyManifest, idKey, type Manifest, type PartialEntry, type PartitionEntry } from './manifest';
import type { Page } from './pages';
import { partitionSetOf } from './partition-set';
import { RangesBuilder, rangesOf } from './ranges';
import type { PartitionId } from './tables';

/* Format 1 held all of a job's state in the manifest. */

interface Format1Version extends Omit<Version, 'key' | 'partitions' | 'records'> {
  readonly partitions: PartitionId[];
  readonly records: { readonly accepted: number };
}

interface Format1File {
  readonly key: string;
  readonly accepted?: Format1Version;
  readonly refused?: Omit<RefusedVersion, 'key' | 'trial'> & { readonly mapping: string };
  readonly gone?: true;
}

export interface Format1
  extends Pick<Manifest, 'job' | 'jobVersion' | 'runId' | 'settings' | 'rebuilds' | 'reducing' | 'nextFileId'> {
  readonly files: Record<string, Format1File>;
  readonly partials: Record<string, { size: number; fileIds: number[]; partitions: Record<PartitionId, number[]> }>;
  readonly tables: Record<string, Record<string, Location>>;
}

const pageOf = <V>(entries: Iterable<readonly [string, V]>): Page<V> => ({
  height: 0,
  entries: [...entries].sort(([a], [b]) => (a < b ? -1 : 1)),
});

function partitionIndexOf({ files, partials }: Format1): Page<PartitionEntry> {
  const partitionIndex = new Map<PartitionId, { ids: RangesBuilder; partials: Record<string, number[]> }>();
  for (const [key, { partitions }] of Object.entries(partials)) {
    for (const [partition, bounds] of Object.entries(partitions)) {
      if (!partitionIndex.has(partition)) partitionIndex.set(partition, { ids: new RangesBuilder(), partials: {} });
      partitionIndex.get(partition)!.partials[key] = bounds;
    }
  }
  const versions = Object.values(files).flatMap(({ accepted }) => accepted ?? []);
  for (const { id, partitions } of versions.sort((a, b) => a.id - b.id)) {
    for (const partition of partitions) partitionIndex.get(partition)!.ids.add(id);
  }
  return pageOf(
    [...partitionIndex].map(([id, { ids, partials }]) => [id, { files: ids.ranges, replaced: [], partials }]),
  );
}

/** It did not record whose a partial's bytes are, so its files are taken to have equal shares. */
function partialOf({ size, fileIds, partitions }: Format1['partials'][string]): PartialEntry {
  const ids = [...new Set(fileIds)];
  return {
    size,
    files: rangesOf(ids),
    fileBytes: ids.map(() => Math.floor(size / ids.length)),
    partitions: partitionSetOf(Object.keys(partitions)),
  };
}

/** A refusal is signed as no trial of today's is, so its file is tried once more. */
export function fromFormat1(old: Format1): Manifest {
  const { files, partials, tables, ...rest } = old;
  const manifest = { ...emptyManifest(old.job), ...rest, tableNames: Object.keys(tables) };
  const listed: [string, FileEntry][] = [];
  const kept: [string, KeptVersion[]][] = [];
  const keys: [string, string][] = [];
  for (const [name, { key, accepted, refused, gone }] of Object.entries(files)) {
    const version = accepted && {
      ...accepted,
      key,
      partitions: partitionSetOf(accepted.partitions),
      records: accepted.records.accepted,
    };
    if (version) keys.push([idKey(version.id), key]);
    manifest.sources[sourceOf(key)] ??= { mapping: version?.mapping ?? '', kept: 0, deleted: 0 };
    const source = manifest.sources[sourceOf(key)]!;
    if (version && gone) {
      kept.push([name, [{ ...version, why: 'deleted' }]]);
      Object.assign(source, { mapping: version.mapping, kept: source.kept + 1, deleted: source.deleted + 1 });
    } else {
      listed.push([name, { accepted: version, refused: refused && { ...refused, key, trial: '' } }]);
    }
  }
  const locations = Object.entries(tables).flatMap(([table, partitions]) =>
    Object.entries(partitions).map(([value, location]) => [`${table}/${value}`, location] as const),
  );
  manifest.maps = {
    ...manifest.maps,
    listed: pageOf(listed),
    kept: pageOf(kept),
    keys: pageOf(keys),
    holdings: partitionIndexOf(old),
    partials: pageOf(Object.entries(partials).map(([key, partial]) => [key, partialOf(partial)])),
    tables: pageOf(locations),
  };
  return manifest;
}
