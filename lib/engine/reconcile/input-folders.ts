import { addTo } from '../groups';
import { originsOf } from '../protocol/config-hashes';
import type { RunContext } from '../protocol/run-context';
import type { Plan } from '../protocol/run-state';
import { policyOf } from '../source-policy';
import { hasRecords, isKept, keyOf, originNow, pathOf, printOf, sourceOf, type Version } from '../state/files';
import type { Manifest } from '../state/manifest';
import { type FilesByName, fileAt, type KnownVersion, type ObservedFile } from './model';
import { refusalOf } from './observe';
import type { Transaction } from './transaction';

/*
 * A name is a path below its source, so that moving the input changes nothing. The price is that `january/plays.tsv`
 * and `february/plays.tsv` look like two versions of one file when each folder is given as the source in turn. So
 * each version remembers the folder that it came from: its origin.
 */

/** Someone may give another folder every day. */
const REMEMBERED_ORIGINS = 32;

const NAMESAKE =
  'the lake holds a different file of the same name, which came from another folder. To add this one, give it another ' +
  'name or set on-overwrite=keep; to replace the other with it, run with --rebuild --on-missing keep.';

/** Whether the folder still has the file. Undefined where that cannot be looked up. */
async function isStillIn(
  context: RunContext,
  root: Manifest,
  origin: string,
  { key }: Version,
): Promise<boolean | undefined> {
  const known = root.origins[origin];
  const path = key.slice(key.indexOf('/') + 1);
  if (!known || !('url' in known) || !context.storeAt) return undefined;
  const listing = await context
    .storeAt(known.url)
    .list(path)
    .catch(() => undefined);
  return listing?.some((object) => object.key === path);
}

/**
 * Notes the folders that have moved, and returns the versions that a file of another folder would overwrite. A folder
 * has moved if some of its files have turned up here and the others have left it. Where that cannot be looked up, most
 * must have turned up, unless it is a local folder that the lake no longer remembers.
 */
async function findNamesakes(
  context: RunContext,
  root: Manifest,
  { changes }: Plan,
  versions: readonly KnownVersion[],
  files: FilesByName,
): Promise<KnownVersion[]> {
  const here = originsOf(context);
  const redirected = new Set<string>();
  for (const [source, origin] of Object.entries(here)) {
    if (!policyOf(context.job, source).isKnownByContent || 'url' in (root.origins[origin] ?? {})) continue;
    redirected.add(origin);
    root.origins[origin] = { url: context.sources[source]!.store.url };
  }
  const foreign = new Map<string, KnownVersion[]>();
  for (const known of versions) {
    const source = sourceOf(known.name);
    const origin = originNow(root, known.version.origin);
    if (source in here && origin !== here[source] && policyOf(context.job, source).isKnownByContent)
      addTo(foreign, `${source}/${origin}`, known);
  }
  const prints = new Set(foreign.size > 0 ? [...files.values()].flatMap((file) => file.prints) : []);
  const stay = Object.entries(changes.unchangedFrom).map(
    ([place, count]) => [`${sourceOf(place)}/${originNow(root, pathOf(place))}`, count] as const,
  );
  const conflicts: KnownVersion[][] = [];
  for (const place of new Set([...foreign.keys(), ...stay.map(([place]) => place)])) {
    const [source, origin] = [sourceOf(place), pathOf(place)];
    if (origin === here[source]) continue;
    const lost = (foreign.get(place) ?? []).filter(({ version }) => !prints.has(printOf(version)));
    const found = (foreign.get(place) ?? []).filter(
      ({ version }) => hasRecords(version) && prints.has(printOf(version)),
    );
    const same = stay.reduce((total, [from, count]) => total + (from === place ? count : 0), found.length);
    // Unchanged files were weighed when the folder was first given, beside the namesakes that were refused then.
    if (!foreign.has(place) && !redirected.has(here[source]!)) continue;
    const namesakes = lost.filter(
      (known) => fileAt(files, known) && (!isKept(known.version) || known.version.why === 'deleted'),
    );
    const witness = [...namesakes, ...lost].find(({ version }) => !isKept(version));
    const isThere = same > 0 && witness ? await isStillIn(context, root, origin, witness.version) : undefined;
    const isLocal = context.sources[source]!.store.hasGrown !== undefined;
    const isUnknown = !context.storeAt || !('url' in (root.origins[origin] ?? {}));
    const hasLeft = isThere === undefined ? same > lost.length || (isLocal && (isUnknown || !witness)) : !isThere;
    if (same > 0 && hasLeft) root.origins[origin] = { movedTo: here[source]! };
    else conflicts.push(namesakes);
  }
  const surplus = Object.keys(root.origins).slice(0, -REMEMBERED_ORIGINS);
  for (const origin of surplus) if (!Object.values(here).includes(origin)) delete root.origins[origin];
  return conflicts.flat();
}

/** Returns `files`, with those refused that would overwrite a namesake from another folder, unless the user has allowed that. */
export async function refuseNamesakes(
  { context, ledger, plan, warnings }: Transaction,
  versions: readonly KnownVersion[],
  files: readonly ObservedFile[],
): Promise<ObservedFile[]> {
  const byName = new Map(files.map((file) => [file.name, file]));
  const conflicts = await findNamesakes(context, ledger.root, plan, versions, byName);
  const { options, terms: config } = plan;
  const isAllowed = options.rebuild || options.mirrorDeletes || config.settings['on-overwrite'] === 'keep';
  for (const { name } of isAllowed ? [] : conflicts) {
    const observed = byName.get(name)!;
    if (observed.version) {
      byName.set(name, { ...observed, version: undefined, refusal: refusalOf(config, observed.file, NAMESAKE, true) });
    } else if (observed.file.size === 0) {
      byName.set(name, { ...observed, deferred: 'other-folder' });
      warnings.about(keyOf(observed.file), 'it is empty, and leaves alone the file of that name from another folder.');
    }
  }
  return [...byName.values()];
}
