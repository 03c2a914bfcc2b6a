import type { ObjectStore } from '../../storage/object-store';
import { EntryReader } from '../entries/codec';
import type { PrepareContext } from '../job';
import { byteOrder, nameOf } from '../state/files';
import { keysOf, openLedger, segmentsOf } from '../state/ledger';
import { EMPTY_PARTITION, type Manifest } from '../state/manifest';
import { HEADER_BYTES } from '../state/partials/block';
import { bytesOf, readBlocks, type Segment } from '../state/partials/read-blocks';
import { union } from '../state/ranges';
import { lookupId } from '../state/tables';

/** A lookup's live blocks, in one buffer: thousands of small ones would each cost a reader a cache miss. */
interface Loaded {
  readonly bytes: Buffer;
  /** Where the entries of each block lie, in the order of their files' names. */
  readonly blocks: { readonly name: string; readonly start: number; readonly end: number }[];
}

async function loadLookup(
  lake: ObjectStore,
  segments: readonly Segment[],
  keys: ReadonlyMap<number, string>,
): Promise<Loaded> {
  const { bytes, blocks }: Loaded = { bytes: Buffer.allocUnsafeSlow(bytesOf(segments)), blocks: [] };
  for await (const block of readBlocks(lake, segments)) {
    const key = keys.get(block.fileId);
    if (key === undefined) continue;
    const start = blocks.at(-1)?.end ?? 0;
    blocks.push({ name: nameOf(key), start, end: start + block.bytes.copy(bytes, start, HEADER_BYTES) });
  }
  return { bytes, blocks: blocks.sort((a, b) => byteOrder(a.name, b.name)) };
}

/** Fetches the named lookups whole. `keys` has the key of each live file, by id. */
export async function loadLookups(
  lake: ObjectStore,
  segments: Readonly<Record<string, readonly Segment[]>>,
  keys: ReadonlyMap<number, string>,
): Promise<PrepareContext['lookup']> {
  const loaded = new Map<string, Loaded>();
  for (const [source, ofSource] of Object.entries(segments)) loaded.set(source, await loadLookup(lake, ofSource, keys));
  return (source: string, visit: (bytes: Buffer, start: number, end: number) => void): void => {
    if (!loaded.has(source)) throw new Error(`The reducer does not list ${source} among its lookups.`);
    const { bytes, blocks } = loaded.get(source)!;
    const reader = new EntryReader(false);
    for (const { start, end } of blocks) {
      reader.open(bytes, start, end);
      while (reader.next()) visit(bytes, reader.keyStart, reader.keyEnd);
    }
  };
}

/** The lookups as the last run left them. */
export async function committedLookups(
  lake: ObjectStore,
  manifest: Manifest,
  sources: readonly string[],
): Promise<PrepareContext['lookup']> {
  const ledger = openLedger(lake, manifest);
  await ledger.partitionIndex.load(sources.map(lookupId));
  const entries = sources.map((source) => ledger.partitionIndex.get(lookupId(source)) ?? EMPTY_PARTITION);
  const keys = await keysOf(ledger, entries.map(({ files }) => files).reduce(union, []));
  return loadLookups(
    lake,
    Object.fromEntries(sources.map((source, at) => [source, segmentsOf(entries[at])])),
    new Map(keys),
  );
}
