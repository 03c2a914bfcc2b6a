import { RunStopped } from '../../errors';
import { FULL_LIMITS, type Limits, MIB, orMoreMemory } from '../limits';
import { policyOf } from '../source-policy';
import type { Ledger } from '../state/ledger';
import { bytesOf, type Segment } from '../state/partials/read-blocks';
import type { RunContext } from './run-context';
import type { RunRecord } from './run-record';
import type { ListedFile } from './run-state';

const requiredLookups = ({ job }: RunContext): string[] =>
  Object.keys(job.sources).filter((source) => job.sources[source]!.lookup?.required);

function emptyLookup({ job, sources }: RunContext, source: string, cause = ''): RunStopped {
  const folder = sources[source];
  const place = folder ? `${folder.store.url}/${folder.only ?? ''}` : `${source}/`;
  return new RunStopped(
    `The ${source} list is empty, so ${job.name} has published nothing. ${cause}Fill ${place} (${job.sources[source]!.summary}).`,
  );
}

/** Stops before anything is mapped, if a required lookup has no file with anything in it. */
export function checkLookupsListed(context: RunContext, listing: readonly ListedFile[]): void {
  const filled = new Set(listing.filter((file) => file.size > 0).map((file) => file.source));
  const empty = requiredLookups(context).find((source) => !filled.has(source));
  if (empty !== undefined) throw emptyLookup(context, empty);
}

const SIZED = { lookupBytes: 'in files', storedLookupBytes: 'once it is read' } as const;

/** A reducer holds all its lookups at once, so where memory is short they share a limit. */
function checkSizes(bytesBySource: ReadonlyMap<string, number>, limits: Limits, limit: keyof typeof SIZED): void {
  const isShared = limits[limit] < FULL_LIMITS[limit];
  const filled = [...bytesBySource].filter(([, bytes]) => bytes > 0);
  for (const group of isShared ? [filled] : filled.map((one) => [one])) {
    const total = group.reduce((sum, [, bytes]) => sum + bytes, 0);
    if (total <= limits[limit]) continue;
    const names = group.map(([source]) => source).join(', ');
    const [takes, it] = group.length > 1 ? [`lookups ${names} take`, 'them'] : [`lookup ${names} takes`, 'it'];
    throw new RunStopped(
      `The ${takes} ${Math.ceil(total / MIB)} MiB ${SIZED[limit]}, and the limit is ${limits[limit] / MIB} MiB. ` +
        `Remove files from ${it}.${orMoreMemory(limits, limit)}`,
    );
  }
}

/**
 * A single file that no function could take is left for its mapper to refuse. One that only lacks memory stops the
 * run, since a refusal would outlast the deploy that brings more.
 */
export function checkLookupSizes({ job, limits = FULL_LIMITS }: RunContext, listing: readonly ListedFile[]): void {
  const totals = new Map<string, number>();
  for (const { source, size } of listing) {
    if (size <= FULL_LIMITS.lookupBytes && policyOf(job, source).isLoadedWhole)
      totals.set(source, (totals.get(source) ?? 0) + size);
  }
  checkSizes(totals, limits, 'lookupBytes');
}

/** `segments` has each lookup as it would be after this run. */
export async function checkLookupsMapped(
  context: RunContext,
  { listed }: Ledger,
  segments: Record<string, Segment[]>,
  { warnings }: RunRecord,
): Promise<void> {
  const sizes = new Map(Object.entries(segments).map(([source, ofSource]) => [source, bytesOf(ofSource)]));
  checkSizes(sizes, context.limits ?? FULL_LIMITS, 'storedLookupBytes');
  for (const [source, bytes] of sizes) {
    if (bytes > 0 || !requiredLookups(context).includes(source)) continue;
    const refused = (await listed.all(`${source}/`)).find(([, entry]) => entry.refused)?.[1].refused;
    const causes = refused
      ? [`${refused.key} was refused: ${refused.cause}`]
      : warnings.filter((said) => said.startsWith(`${source}/`));
    throw emptyLookup(context, source, causes.map((cause) => `${cause} `).join(''));
  }
}
