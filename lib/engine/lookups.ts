import { Refusal } from '../formats/format';
import type { Settings } from '../formats/setting';
import type { ObjectStore } from '../storage/object-store';
import { EntryReader } from './entries/codec';
import { RunStopped } from './errors';
import { PinnedFile } from './input-file';
import type { Emitter, PrepareContext } from './job';
import { listInput } from './listing';
import type { Manifest } from './manifest';
import { HEADER_BYTES } from './partials/block';
import { bytesOf, readBlocks, type Segment } from './partials/read-blocks';
import type { RunContext } from './run-context';
import { byteOrder, keyOf, nameOf } from './run-state';
import { isPureLookup, lookupId } from './tables';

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
export function committedLookups(
  lake: ObjectStore,
  manifest: Manifest,
  sources: readonly string[],
): Promise<PrepareContext['lookup']> {
  const segmentsOf = (source: string): Segment[] =>
    Object.entries(manifest.partials).flatMap(([key, { partitions }]): Segment[] => {
      const bounds = partitions[lookupId(source)];
      return bounds ? [[key, bounds[0]!, bounds.at(-1)!]] : [];
    });
  const keys = Object.values(manifest.files).flatMap(({ key, accepted }) =>
    accepted ? [[accepted.id, key] as const] : [],
  );
  return loadLookups(lake, Object.fromEntries(sources.map((source) => [source, segmentsOf(source)])), new Map(keys));
}

/** The sources that are only lookups, straight from the input and without their bad records. No lake is touched. */
export async function readLookups(
  context: Pick<RunContext, 'job' | 'sources'>,
  settings: Settings,
): Promise<PrepareContext['lookup']> {
  const sources = Object.entries(context.sources).filter(([source]) => isPureLookup(context.job, source));
  const records = new Map(sources.map(([source]) => [source, [] as Buffer[]]));
  for (const listed of (await listInput(Object.fromEntries(sources))).filter(({ size }) => size > 0)) {
    const source = context.job.sources[listed.source]!;
    const file = new PinnedFile(context, listed);
    const lookup: Emitter['lookup'] = (bytes, start, end) =>
      records.get(listed.source)!.push(Buffer.from(bytes.subarray(start, end)));
    try {
      const handler = source.map({ path: nameOf(listed.path), settings, emit: { lookup } as Emitter });
      const dialect = source.format.detect(await file.load(), file, settings);
      const log = { accepted: 0, skipped: 0, reject: (): void => undefined };
      await source.format.read({ file, range: { startByte: 0, endByte: file.size }, dialect, settings }, handler, log);
    } catch (error) {
      throw error instanceof Refusal ? new RunStopped(`${keyOf(listed)}: refused: ${error.message}`) : error;
    }
  }
  return (source: string, visit: (bytes: Buffer, start: number, end: number) => void): void => {
    for (const bytes of records.get(source) ?? []) visit(bytes, 0, bytes.length);
  };
}
