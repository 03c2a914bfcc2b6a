import { crc32 } from 'node:zlib';
import { layoutOf } from '../../lib/engine/state/layout';
import { locationsOf, openLedger } from '../../lib/engine/state/ledger';
import { partitionsIn } from '../../lib/engine/state/partition-set';
import { numbersOf } from '../../lib/engine/state/ranges';
import { loadManifest } from '../../lib/engine/state/stored-manifest';
import type { ObjectStore } from '../../lib/storage/object-store';

/** Rewrites the state of a lake whose files are all listed as format 1 held it, to have a large one to migrate. */
export async function rewriteAsFormat1(lake: ObjectStore, job: string): Promise<void> {
  const { manifest } = (await loadManifest(lake, job))!;
  const ledger = openLedger(lake, manifest);
  const files: Record<string, unknown> = {};
  for (const [name, { accepted }] of await ledger.listed.all()) {
    const { key, fingerprint: _, opening: __, partitions, records: read, ...version } = accepted!;
    const records = { read, accepted: read, rejected: 0, skipped: 0 };
    files[name] = { key, accepted: { ...version, partitions: partitionsIn(partitions), records } };
  }
  const partials = Object.fromEntries(
    (await ledger.partials.all()).map(([key, { size, files }]) => [
      key,
      { size, fileIds: numbersOf(files), partitions: {} as Record<string, unknown> },
    ]),
  );
  for (const [partition, holding] of await ledger.partitionIndex.all()) {
    for (const [key, bounds] of Object.entries(holding.partials)) partials[key]!.partitions[partition] = bounds;
  }
  const tables: Record<string, unknown> = {};
  for (const table of manifest.tableNames) tables[table] = Object.fromEntries(await locationsOf(ledger, table));
  const { jobVersion, runId, settings, rebuilds, reducing, nextFileId } = manifest;
  const text = JSON.stringify({
    job,
    jobVersion,
    runId,
    settings,
    rebuilds,
    reducing,
    nextFileId,
    files,
    partials,
    tables,
  });
  const layout = layoutOf(job);
  await lake.delete((await lake.list(layout.state)).map(({ key }) => key));
  await lake.put(layout.manifest, Buffer.from(`{"format":1,"checksum":${crc32(text)},${text.slice(1)}\n`));
}
