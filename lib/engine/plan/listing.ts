import { RunStopped } from '../../errors';
import { listInPages, type ObjectInfo } from '../../storage/object-store';
import { checkListed, FULL_LIMITS, type Limits } from '../limits';
import { chooserOf, headsOf } from '../protocol/globs';
import type { RunContext, SourceFolder } from '../protocol/run-context';
import { pendingFiles, type RunRecord } from '../protocol/run-record';
import type { ListedFile } from '../protocol/run-state';
import { findJson, saveOnce, scratchFolder } from '../protocol/scratch';
import { signature } from '../protocol/settings';
import { keyOf, nameOf } from '../state/files';
import { recordKey } from '../state/run-records';
import { type GlobTrial, globTrier } from './idle-globs';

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
  /** Of the sources that have files to try their globs on. */
  readonly globs?: GlobTrial[];
}

function sift(source: string, objects: ObjectInfo[], isChosen: boolean): Listing {
  const passedOver: PassedOver[] = [];
  const byName = new Map<string, ListedFile>();
  const named = objects
    .sort((a, b) => (a.key < b.key ? -1 : 1))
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
  for (const { key: path, size, etag, archived, target } of named) {
    const file = `${source}/${path}`;
    // Of `x` and `x.gz`, the plain one comes first and is the file, unless it is empty.
    const twin = byName.get(nameOf(path));
    if (target && targets.has(target)) {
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
  return { files, passedOver };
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
  return {
    files: listings.flatMap(({ files }) => files),
    passedOver: listings.flatMap(({ passedOver }) => passedOver),
    globs: listings.flatMap(({ globs = [] }) => globs),
  };
}

/** Every input file. */
export const listInput = async (sources: RunContext['sources'], limits?: Limits): Promise<ListedFile[]> =>
  (await surveyInput(sources, limits)).files;

export const listingSignature = (files: readonly ListedFile[]): string =>
  signature(files.map((file) => [keyOf(file), file.etag, file.archived === true]));

/** Lists the input, and notes what it looked like for `moreToDo`. */
export async function firstListing(context: RunContext): Promise<Listing> {
  const listing = await surveyInput(context.sources, context.limits ?? FULL_LIMITS);
  await saveOnce(context, FIRST_LISTING, listingSignature(listing.files));
  return listing;
}

/** Whether another run should follow this one: the input has changed since it began, or it left files pending. */
export async function moreToDo(context: RunContext): Promise<boolean> {
  const record = await findJson<RunRecord>(context.lake, recordKey(context.job.name, context.runId));
  if (record && record.status !== 'failed' && pendingFiles(record) > 0) return true;
  const first = await findJson<string>(context.lake, scratchFolder(context) + FIRST_LISTING);
  if (first === undefined) return false;
  try {
    return first !== listingSignature(await listInput(context.sources, context.limits ?? FULL_LIMITS));
  } catch (error) {
    // The input has outgrown its limit, and the next run says so.
    if (error instanceof RunStopped) return true;
    throw error;
  }
}
