import { didYouMean } from '../../did-you-mean';
import { RunStopped } from '../../errors';
import { listInPages, type ObjectInfo } from '../../storage/object-store';
import { checkListed, FULL_LIMITS, type Limits } from '../limits';
import { chooserOf, globFault, headsOf } from '../protocol/globs';
import type { RunContext, SourceFolder } from '../protocol/run-context';
import { pendingFiles, type RunRecord, warn } from '../protocol/run-record';
import type { ListedFile } from '../protocol/run-state';
import { findJson, saveOnce, scratchFolder } from '../protocol/scratch';
import { signature } from '../protocol/settings';
import { keyOf, nameOf } from '../state/files';
import type { Manifest } from '../state/manifest';
import { recordKey } from '../state/run-records';
import { withoutBackups } from './backups';

export const FIRST_LISTING = 'listing.json';

/** What some tools leave on S3 to stand for a folder. */
const FOLDER_MARKER = /(^|\/|_\$folder\$)$/;

/** Names that are not input, each with the cause. */
const NOT_INPUT: readonly [RegExp, string][] = [
  // A folder such as `_day=2024-03-01` is a partition of someone else's table.
  [
    /(^|\/)(\.|_(?![^/=]*=[^/]*\/))/,
    'its name, or that of its folder, starts with "." or "_". Rename it to have it read.',
  ],
  [
    /\.(_COPYING_|crdownload|filepart)$/i,
    'its name says that it is still being copied. It is read under its final name.',
  ],
  [/(^|\/)~\$[^/]*$/, 'it is the lock that an office program keeps beside an open file.'],
];

function isUnderscored(key: string): boolean {
  const nameAt = key.lastIndexOf('/') + 1;
  return key[nameAt] === '_' && !FOLDER_MARKER.test(key) && !NOT_INPUT[0]![0].test(key.slice(0, nameAt));
}

export interface PassedOver {
  readonly file: string;
  readonly cause: string;
  /** It may well hold rows that no other file has. */
  readonly isWorthWarning?: true;
}

export interface Listing {
  /** In the order of their keys. No two have one name. */
  readonly files: ListedFile[];
  readonly passedOver: PassedOver[];
  /** Those of `passedOver` whose own name starts with "_", as `_SUCCESS` does. One may be a snapshot's ready marker. */
  readonly underscored?: ListedFile[];
  /** Of the sources that have files to try their globs on. */
  readonly globs?: GlobTrial[];
  /** Those of `passedOver` that do not match their source's template. `withinTemplates` sets it. */
  readonly unmatched?: ListedFile[];
  /** The files that are named like backups. Those beside their originals are in `passedOver`, and the others in `files`. */
  readonly backups?: { readonly file: ListedFile; readonly original: string; readonly isBesideOriginal: boolean }[];
}

function sift(source: string, objects: ObjectInfo[], isChosen: boolean): Listing {
  const passedOver: PassedOver[] = [];
  const byName = new Map<string, ListedFile>();
  const named = objects
    .sort((a, b) => (a.key === b.key ? (a.merged?.rank ?? 0) - (b.merged?.rank ?? 0) : a.key < b.key ? -1 : 1))
    .filter(({ key }) => {
      if (isChosen) return true;
      const cause = NOT_INPUT.find(([pattern]) => pattern.test(key))?.[1];
      const isMarker = FOLDER_MARKER.test(key);
      if (cause && !isMarker) passedOver.push({ file: `${source}/${key}`, cause });
      return !cause && !isMarker;
    });
  // By the key that a file itself has: the key under which it is read.
  const targets = new Map(
    named.some(({ target }) => target) ? named.flatMap(({ key, target }) => (target ? [] : [[key, key]])) : [],
  );
  for (const [index, { key: path, size, etag, archived, target, merged }] of named.entries()) {
    const file = `${source}/${path}`;
    // Of `x` and `x.gz`, the plain one comes first and is the file, unless it is empty.
    const twin = byName.get(nameOf(path));
    const before = named[index - 1];
    if (merged && before?.key === path) {
      const cause = `it has the same path in the table as ${before.merged?.url}, which is read. Rename or delete one of them.`;
      passedOver.push({ file: merged.url, cause, isWorthWarning: true });
    } else if (target && targets.has(target)) {
      passedOver.push({ file, cause: `it is the same file as ${source}/${targets.get(target)}, through a link.` });
    } else if (twin !== undefined && twin.size > 0) {
      passedOver.push({ file, cause: `it counts as the same file as ${keyOf(twin)}.`, isWorthWarning: true });
    } else {
      if (target) targets.set(target, path);
      byName.set(nameOf(path), { source, path, size, etag, archived });
    }
  }
  const files = [...byName.values()];
  for (const file of files) if (file.size === 0) passedOver.push({ file: keyOf(file), cause: 'it is empty.' });
  const underscored = objects
    .filter(({ key }) => !isChosen && isUnderscored(key))
    .map(({ key: path, size, etag }) => ({ source, path, size, etag }));
  return { files, passedOver, underscored };
}

/** `hold` is told of the files as they come. */
async function survey(source: string, folder: SourceFolder, hold: (files: number) => void): Promise<Listing> {
  const { store, only } = folder;
  if (only !== undefined) {
    const chosen = (await store.list(only)).filter(({ key }) => key === only);
    return sift(source, chosen, true);
  }
  const isChosen = chooserOf(folder);
  const { trials, meet } = globTrier(source, folder);
  const objects: ObjectInfo[] = [];
  let isAnyLeftOut = folder.include !== undefined && folder.include.length > 0;
  // A folder is walked from its top, to see which links lead to the same file.
  for (const head of store.url.startsWith('s3://') ? headsOf(folder) : ['']) {
    for await (const page of listInPages(store, head)) {
      const chosen = page.filter(({ key }) => isChosen(key));
      hold(chosen.length);
      for (const { key } of page) meet(key);
      for (const object of chosen) objects.push(object);
      isAnyLeftOut ||= chosen.length < page.length;
    }
  }
  const listing = sift(source, objects, false);
  if (objects.length === 0 && isAnyLeftOut) {
    const cause = `include and exclude choose no file below ${store.url}/.`;
    listing.passedOver.push({ file: `${source}/`, cause, isWorthWarning: true });
  }
  return { ...listing, globs: trials.filter(({ hasMatched, meant }) => objects.length > 0 || hasMatched || meant) };
}

/** With `limits`, it stops as soon as it holds too many files. */
export async function surveyInput(sources: RunContext['sources'], limits?: Limits): Promise<Listing> {
  let held = 0;
  const hold = (files: number): void => {
    held += files;
    if (limits) checkListed(held, limits);
  };
  const listings = await Promise.all(
    Object.keys(sources)
      .sort()
      .map((source) => survey(source, sources[source]!, hold)),
  );
  const listing = {
    files: listings.flatMap(({ files }) => files),
    passedOver: listings.flatMap(({ passedOver }) => passedOver),
    underscored: listings.flatMap(({ underscored = [] }) => underscored),
    globs: listings.flatMap(({ globs = [] }) => globs),
  };
  return withoutBackups(listing, sources);
}

/** Every input file. */
export const listInput = async (sources: RunContext['sources'], limits?: Limits): Promise<ListedFile[]> =>
  (await surveyInput(sources, limits)).files;

/** Signs all that can give a run work to do. It needs no job, so it has every file that may be a ready marker. */
export const listingSignature = ({ files, underscored = [] }: Listing): string =>
  signature([...files.map((file) => [keyOf(file), file.etag, file.archived === true]), ...underscored.map(keyOf)]);

/** Lists the input, and notes what it looked like for `moreToDo`. */
export async function firstListing(context: RunContext): Promise<Listing> {
  const listing = await surveyInput(context.sources, context.limits ?? FULL_LIMITS);
  await saveOnce(context, FIRST_LISTING, listingSignature(listing));
  return listing;
}

/** Whether another run should follow this one: the input has changed since it began, or it left files pending. */
export async function moreToDo(context: RunContext): Promise<boolean> {
  const record = await findJson<RunRecord>(context.lake, recordKey(context.job.name, context.runId));
  if (record && record.status !== 'failed' && pendingFiles(record) > 0) return true;
  const first = await findJson<string>(context.lake, scratchFolder(context) + FIRST_LISTING);
  if (first === undefined) return false;
  try {
    return first !== listingSignature(await surveyInput(context.sources, context.limits ?? FULL_LIMITS));
  } catch (error) {
    // The input has outgrown its limit, and the next run says so.
    if (error instanceof RunStopped) return true;
    throw error;
  }
}

/* A glob that matches nothing may be a slip, or may wait for files that are yet to come, as `*.tmp` does. */

/** What a glob has matched in one source. */
export interface GlobTrial {
  readonly kind: 'include' | 'exclude';
  readonly glob: string;
  readonly url: string;
  hasMatched: boolean;
  /** Another way to write it, which does match. */
  meant?: string;
}

/** The glob without a start that names its source or its folder, and with the right name before `=`. */
function otherReadings(glob: string, source: string, url: string): [glob: string, shown: string][] {
  const parts = url.split('/');
  const starts = [source, ...parts.map((_, at) => parts.slice(at).join('/'))];
  const path = glob.replace(/^\.\//, '');
  const readings = starts
    .filter((start) => path.startsWith(`${start}/`))
    .map((start): [string, string] => [path.slice(start.length), path.slice(start.length)]);
  const [, name, rest] = /^([^=/]+)=(.+)$/s.exec(glob) ?? [];
  if (name && didYouMean(name, [source])) readings.push([rest!, name === source ? rest! : `${source}=${rest}`]);
  return readings.filter(([other]) => globFault(other) === undefined);
}

/** Tries each glob of a source on the paths that it lists, until it has matched one. */
function globTrier(source: string, folder: SourceFolder): { trials: GlobTrial[]; meet(path: string): void } {
  const { url } = folder.store;
  const tried = (['include', 'exclude'] as const).flatMap((kind) =>
    (folder[kind] ?? []).map((glob) => ({
      trial: { kind, glob, url, hasMatched: false } as GlobTrial,
      matches: chooserOf({ include: [glob] }),
      others: otherReadings(glob, source, url).map(
        ([other, shown]) => [chooserOf({ include: [other] }), shown] as const,
      ),
    })),
  );
  const meet = (path: string): void => {
    for (const { trial, matches, others } of tried) {
      trial.hasMatched ||= matches(path);
      if (trial.hasMatched || trial.meant !== undefined) continue;
      for (const [wouldMatch, shown] of others) if (wouldMatch(path)) trial.meant = shown;
    }
  };
  return { trials: tried.map(({ trial }) => trial), meet };
}

/** Warns of an evident slip in every run, and of any other glob that matches in no source once. */
export function warnOfUnmatchedGlobs(trials: readonly GlobTrial[], root: Manifest, record: RunRecord): void {
  for (const { kind, glob, url, meant } of trials) {
    if (trials.some((other) => other.glob === glob && other.hasMatched)) continue;
    const fact = `The ${kind} "${glob}" matches no file below ${url}/.`;
    if (meant !== undefined) {
      warn(record, `${fact} Did you mean "${meant}"?`);
    } else if (!root.said.includes(signature(fact))) {
      root.said.push(signature(fact));
      warn(record, `${fact} If it should, write it as a path below that folder, and mind the case. This is said once.`);
    }
  }
}
