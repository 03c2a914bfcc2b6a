import { addTo } from '../groups';
import { originsOf } from '../protocol/config-hashes';
import type { RunContext } from '../protocol/run-context';
import type { Plan } from '../protocol/run-state';
import { policyOf } from '../source-policy';
import { originNow } from '../state/addresses';
import { keyOf, pathOf, printOf, sourceOf, type Version } from '../state/files';
import type { Manifest } from '../state/manifest';
import { type Departure, isKept } from './match';
import { type Arrival, refusalOf } from './observe';
import type { Books } from './transaction';

/*
 * A name is a path below its source, so that moving the input changes nothing. The price is that `january/plays.tsv`
 * and `february/plays.tsv` look like two versions of one file when each folder is given as the source in turn. So
 * each version remembers the folder that it came from: its origin.
 */

/** Someone may give another folder every day. */
const REMEMBERED_ORIGINS = 32;

const MIX_UP =
  'the lake holds a different file of the same name, which came from another folder. To add this one, give it another ' +
  'name or set on-overwrite=keep; to replace the other with it, run with --rebuild --on-missing keep.';

/** Whether the folder no longer has the file. Where that cannot be looked up, only a local one is taken to have moved. */
async function hasLeft(context: RunContext, root: Manifest, origin: string, { key }: Version): Promise<boolean> {
  const known = root.origins[origin];
  const path = key.slice(key.indexOf('/') + 1);
  if (!known || !('url' in known) || !context.storeAt)
    return context.sources[sourceOf(key)]!.store.hasGrown !== undefined;
  const listing = await context
    .storeAt(known.url)
    .list(path)
    .catch(() => undefined);
  return listing?.every((object) => object.key !== path) ?? false;
}

/**
 * Notes the folders that have moved, and returns the departures that a file of another folder would overwrite. A folder
 * has moved if most of its files have turned up here, or if some have and the others have left it too.
 */
async function mixUps(
  context: RunContext,
  root: Manifest,
  { changes }: Plan,
  departures: readonly Departure[],
  arrivals: ReadonlyMap<string, Arrival>,
): Promise<Departure[]> {
  const here = originsOf(context);
  for (const [source, origin] of Object.entries(here)) {
    if (!policyOf(context.job, source).isKnownByContent || 'url' in (root.origins[origin] ?? {})) continue;
    root.origins[origin] = { url: context.sources[source]!.store.url };
  }
  const foreign = new Map<string, Departure[]>();
  for (const departure of departures) {
    const source = sourceOf(departure.name);
    const origin = originNow(root, departure.version.origin);
    if (source in here && origin !== here[source] && policyOf(context.job, source).isKnownByContent)
      addTo(foreign, `${source}/${origin}`, departure);
  }
  const prints = new Set(foreign.size > 0 ? [...arrivals.values()].flatMap((arrival) => arrival.prints) : []);
  const stay = Object.entries(changes.unchangedFrom).map(
    ([place, count]) => [`${sourceOf(place)}/${originNow(root, pathOf(place))}`, count] as const,
  );
  const conflicts: Departure[][] = [];
  for (const place of new Set([...foreign.keys(), ...stay.map(([place]) => place)])) {
    const [source, origin] = [sourceOf(place), pathOf(place)];
    if (origin === here[source]) continue;
    const lost = (foreign.get(place) ?? []).filter(({ version }) => !prints.has(printOf(version)));
    const found = (foreign.get(place) ?? []).filter(
      ({ version }) => version.records > 0 && prints.has(printOf(version)),
    );
    const same = stay.reduce((total, [from, count]) => total + (from === place ? count : 0), found.length);
    const hasMoved = same > lost.length || (same > 0 && (await hasLeft(context, root, origin, lost[0]!.version)));
    if (hasMoved) root.origins[origin] = { movedTo: here[source]! };
    else
      conflicts.push(
        lost.filter(({ name, version }) => arrivals.has(name) && (!isKept(version) || version.why === 'deleted')),
      );
  }
  const surplus = Object.keys(root.origins).slice(0, -REMEMBERED_ORIGINS);
  for (const origin of surplus) if (!Object.values(here).includes(origin)) delete root.origins[origin];
  return conflicts.flat();
}

/** Keeps a file of another folder from overwriting its namesake, unless the user has said what such a file does. */
export async function refuseMixUps(
  { context, ledger, plan, notices }: Books,
  departures: readonly Departure[],
  arrivals: Map<string, Arrival>,
): Promise<void> {
  const conflicts = await mixUps(context, ledger.root, plan, departures, arrivals);
  const { options, terms: config } = plan;
  if (options.rebuild || options.mirrorDeletes || config.settings['on-overwrite'] === 'keep') return;
  for (const { name } of conflicts) {
    const arrival = arrivals.get(name)!;
    if (arrival.version) {
      arrivals.set(name, { ...arrival, version: undefined, refusal: refusalOf(config, arrival.file, MIX_UP, true) });
    } else if (arrival.file.size === 0) {
      arrivals.set(name, { ...arrival, waits: 'for ever' });
      notices.about(keyOf(arrival.file), 'it is empty, and leaves alone the file of that name from another folder.');
    }
  }
}
