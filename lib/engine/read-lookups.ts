import { RunStopped } from '../errors';
import { Refusal, silentLog } from '../formats/format';
import type { Settings } from '../setting';
import type { Emitter, PrepareContext } from './job';
import { listInput } from './plan/listing';
import { PinnedFile } from './protocol/input-file';
import type { RunContext } from './protocol/run-context';
import { policyOf } from './source-policy';
import { keyOf, nameOf } from './state/files';

/** The sources that are only lookups, straight from the input and without their bad records. No lake is touched. */
export async function readLookups(
  context: Pick<RunContext, 'job' | 'sources'>,
  settings: Settings,
): Promise<PrepareContext['lookup']> {
  const sources = Object.entries(context.sources).filter(([source]) => policyOf(context.job, source).isLoadedWhole);
  const records = new Map(sources.map(([source]) => [source, [] as Buffer[]]));
  for (const listed of (await listInput(Object.fromEntries(sources))).filter(({ size }) => size > 0)) {
    const source = context.job.sources[listed.source]!;
    const file = new PinnedFile(context, listed);
    const lookup: Emitter['lookup'] = (bytes, start, end) =>
      records.get(listed.source)!.push(Buffer.from(bytes.subarray(start, end)));
    try {
      const handler = source.map({ path: nameOf(listed.path), settings, emit: { lookup } as Emitter });
      const dialect = await source.format.detect(await file.load(), file, settings);
      const shard = { file, range: { startByte: 0, endByte: file.size }, dialect, settings };
      await source.format.read(shard, handler, silentLog());
    } catch (error) {
      throw error instanceof Refusal ? new RunStopped(`${keyOf(listed)}: refused: ${error.message}`) : error;
    }
  }
  return (source: string, visit: (bytes: Buffer, start: number, end: number) => void): void => {
    for (const bytes of records.get(source) ?? []) visit(bytes, 0, bytes.length);
  };
}
