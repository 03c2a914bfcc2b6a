import { crc32 } from 'node:zlib';
import { RunStopped } from '../../errors';
import { ConditionFailed, type ObjectStore, type StoredObject } from '../../storage/object-store';
import { type Format1, fromFormat1 } from './format-1';
import { layoutOf } from './layout';
import { FORMAT, type Manifest, manifestBytes, newerFormat } from './manifest';
import { damagedState } from './pages';

export interface StoredManifest {
  readonly manifest: Manifest;
  readonly etag: string;
  /** As stored. One of an earlier format has been migrated in memory, where each map is one page of any size. */
  readonly format: number;
}

const STAMP = /^\{"format":(\d+),"checksum":(\d+),/;

export function parseManifest({ body, etag }: StoredObject, place: string): StoredManifest {
  let parsed: { format?: unknown; checksum?: unknown };
  try {
    parsed = { ...JSON.parse(body.toString()) };
  } catch {
    throw damagedState(place, 'it is not JSON');
  }
  const { format, checksum, ...fields } = parsed;
  if (typeof format === 'number' && format > FORMAT) throw newerFormat(place, format);
  if (format !== 1 && format !== 2 && format !== FORMAT) throw damagedState(place, 'it has no format version');
  // Its own bytes spare a second text of a manifest that may be huge. The text allows for one that was reindented.
  const stamp = STAMP.exec(body.toString('latin1', 0, 64));
  const isAsWritten = stamp && checksum === crc32(body.subarray(stamp[0].length, -1), crc32('{'));
  if (!isAsWritten && checksum !== crc32(JSON.stringify(fields)))
    throw damagedState(place, 'its checksum does not match');
  return { manifest: format === 1 ? fromFormat1(fields as Format1) : (fields as Manifest), etag, format };
}

export async function loadManifest(lake: ObjectStore, job: string): Promise<StoredManifest | undefined> {
  const key = layoutOf(job).manifest;
  const stored = await lake.get(key);
  return stored && parseManifest(stored, `${lake.url}/${key}`);
}

/** The commit. `baseEtag` is that of the manifest which the run started from, if there was one. */
export async function commitManifest(lake: ObjectStore, manifest: Manifest, baseEtag?: string): Promise<void> {
  try {
    const condition = baseEtag === undefined ? ({ ifAbsent: true } as const) : { ifMatch: baseEtag };
    await lake.put(layoutOf(manifest.job).manifest, manifestBytes(manifest), condition);
  } catch (error) {
    if (!(error instanceof ConditionFailed)) throw error;
    const winner = (await loadManifest(lake, manifest.job))?.manifest.runId;
    if (winner === manifest.runId) return;
    throw new RunStopped(`Another run (${winner}) committed first, so this one changed nothing. Start a new run.`);
  }
}
