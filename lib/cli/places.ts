import { readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { projectSource } from '../constructs/runtime/project-layout';
import { didYouMean } from '../did-you-mean';
import type { Job } from '../engine/job';
import { type Globs, globFault } from '../engine/protocol/globs';
import type { SourceFolder } from '../engine/protocol/run-context';
import type { RunRecord } from '../engine/protocol/run-record';
import { SCRATCH_FOLDER } from '../engine/state/layout';
import { BadUsage, RunStopped } from '../errors';
import { FolderStore } from '../storage/folder-store';
import type { ObjectStore } from '../storage/object-store';

/** A `SourceFolder` as plain data, so that it can be sent to a worker. */
export interface SourcePlace extends Globs {
  readonly url: string;
  readonly only?: string;
  readonly links?: Readonly<Record<string, string>>;
  /** For a table of a project: its name, and its folders directly below `url`. */
  readonly table?: { readonly name: string; readonly folders: readonly string[] };
}

export const isS3 = (place: string): boolean => place.startsWith('s3://');

/** `place` is a path or an s3:// address. The AWS SDK is loaded only for the latter. */
export function openStore(place: string): ObjectStore {
  if (!/^[a-z][a-z0-9+]+:\/\//i.test(place)) return new FolderStore(place, SCRATCH_FOLDER);
  const [, bucket, prefix] = /^s3:\/\/([^/]+)\/?(.*?)\/*$/s.exec(place) ?? [];
  if (bucket === undefined) throw new BadUsage(`${place} is neither a folder nor an address like s3://bucket/prefix.`);
  const { S3Store } = require('../storage/s3-store') as typeof import('../storage/s3-store');
  return new S3Store(bucket, prefix);
}

/** The one address of a folder below another, whether or not it exists. */
export const folderBelow = (place: string, path: string): string =>
  isS3(place) ? `${place.replace(/\/+$/, '')}/${path}` : realPath(resolve(place, path));

function openSource(source: string, { url, table, ...choice }: SourcePlace): SourceFolder {
  if (!table) return { store: openStore(url), ...choice };
  const open = (path: string): ObjectStore => openStore(folderBelow(url, path));
  return { store: projectSource({ name: table.name, isTable: true }, source, open, table.folders), ...choice };
}

export const openSources = (places: Readonly<Record<string, SourcePlace>>): Record<string, SourceFolder> =>
  Object.fromEntries(Object.entries(places).map(([source, place]) => [source, openSource(source, place)]));

/** The names of the folders directly in `folder`. Skips from each to the next, since one may hold years of objects. */
export async function foldersIn(store: ObjectStore, folder: string): Promise<string[]> {
  const names: string[] = [];
  for (let after = ''; ; ) {
    const [next] = await store.list(folder, { after, limit: 1 });
    if (next === undefined) return names;
    const [name, rest] = next.key.slice(folder.length).split('/');
    // "0" is the character after "/".
    after = rest === undefined ? next.key : `${folder}${name}0`;
    if (rest !== undefined) names.push(name!);
  }
}

/** A folder has one address, however it is reached. A lake may still know it by a path through links. */
function realFolder(path: string): SourcePlace {
  const links: Record<string, string> = {};
  for (let folder = path; realpathSync(folder) !== folder; folder = dirname(folder))
    links[folder] = realpathSync(folder);
  return path in links ? { url: links[path]!, links } : { url: path };
}

/** What is at a place, if anything. */
export async function locate(place: string): Promise<SourcePlace | undefined> {
  const store = openStore(place);
  if (!isS3(place)) {
    const stats = statSync(store.url, { throwIfNoEntry: false });
    if (stats?.isFile()) return { ...realFolder(dirname(store.url)), only: basename(store.url) };
    if (stats && !stats.isDirectory())
      throw new RunStopped(`${place} is a pipe or a device. Save its data in a file first.`);
    return stats && realFolder(store.url);
  }
  const cut = store.url.lastIndexOf('/');
  const [url, name] = [store.url.slice(0, cut), store.url.slice(cut + 1)];
  // One object tells, and the user may have no right to list anything beside the folder.
  const first = { after: '', limit: 1 };
  if (url === 's3:/' || (await store.list('', first)).length > 0) return { url: store.url };
  if (place.endsWith('/')) return undefined;
  const [object] = await openStore(url).list(name, first);
  return object?.key === name ? { url, only: name } : undefined;
}

/** A glob after `name=` is for that source. Any other is for each source that is no lookup. */
function globsOf(job: Job, source: string, given: readonly string[] = []): string[] {
  return given.flatMap((text) => {
    const named = Object.keys(job.sources).find((name) => text.startsWith(`${name}=`));
    if (named === undefined) return job.sources[source]!.lookup ? [] : text;
    const glob = text.slice(named.length + 1);
    const fault = globFault(glob);
    if (fault) throw new BadUsage(`"${text}" cannot be used. ${fault}`);
    return named === source ? glob : [];
  });
}

export const globsFor = (job: Job, source: string, { include, exclude }: Globs): Globs => ({
  include: globsOf(job, source, include),
  exclude: globsOf(job, source, exclude),
});

/** Such as `plays/, artists/`. */
export const sourceFolders = ({ sources }: Job): string => `${Object.keys(sources).join('/, ')}/`;

export interface InputFlags extends Globs {
  readonly input?: string | undefined;
  /** Sources that are somewhere else than below `input`. */
  readonly source?: Readonly<Record<string, string>> | undefined;
  /** Set when a whole project is run: the folders directly in `input`. */
  readonly projectFolders?: readonly string[] | undefined;
}

/** Which sources must be there: what a run needs, the required lookups, any one, or none. */
export type Needs = 'run' | 'lookups' | 'any' | 'none';

/** Finds each source of a job, in an input that holds a folder for each. */
export async function locateSources(
  job: Job,
  { input, source: elsewhere = {}, include, exclude }: InputFlags,
  needs: Needs = 'run',
): Promise<Record<string, SourcePlace>> {
  const names = Object.keys(job.sources);
  for (const name of Object.keys(elsewhere).filter((name) => !names.includes(name))) {
    throw new BadUsage(`${job.name} has no source "${name}".${didYouMean(name, names)} It has ${names.join(', ')}.`);
  }
  const layout = `It should hold a folder for each source of ${job.name}: ${sourceFolders(job)}.`;
  if (input === undefined && Object.keys(elsewhere).length === 0)
    throw new BadUsage(`Give an input folder with --input. ${layout}`);
  if (input !== undefined && !isS3(input) && needs !== 'none') {
    const found = await locate(input);
    if (!found || found.only)
      throw new RunStopped(`The input folder ${input} ${found ? 'is a file' : 'does not exist'}. ${layout}`);
  }
  const placeOf = (name: string): string | undefined =>
    elsewhere[name] ?? (input && (isS3(input) ? `${input.replace(/\/+$/, '')}/${name}` : join(input, name)));
  const missing = (name: string): RunStopped =>
    new RunStopped(
      `${placeOf(name) ?? `The source ${name}`} does not exist. Put the ${name} files there (${job.sources[name]!.summary}), or point to them with --source ${name}=<file or folder>.`,
    );
  const places: Record<string, SourcePlace> = {};
  const present: string[] = [];
  for (const name of names) {
    const place = placeOf(name);
    const found = place === undefined ? undefined : await locate(place);
    if (found) present.push(name);
    else if (name in elsewhere || ((needs === 'run' || needs === 'lookups') && job.sources[name]!.lookup?.required))
      throw missing(name);
    // A folder that was deleted from the input is an empty one.
    const globs = globsFor(job, name, { include, exclude });
    if (place !== undefined) places[name] = { ...(found ?? { url: openStore(place).url }), ...globs };
  }
  const feeding = names.filter((name) => job.sources[name]!.lookup?.feedsTables ?? !job.sources[name]!.lookup);
  if (
    (needs === 'run' || needs === 'any') &&
    !(needs === 'run' ? feeding : names).some((name) => present.includes(name))
  )
    throw missing(feeding.find((name) => !job.sources[name]!.lookup) ?? feeding[0]!);
  return places;
}

function realPath(path: string): string {
  return statSync(path, { throwIfNoEntry: false }) ? realpathSync(path) : join(realPath(dirname(path)), basename(path));
}

/** A lake inside a source would be read as input by the next run. */
export function checkLakePlace(lake: string, places: Readonly<Record<string, SourcePlace>>): void {
  if (!isS3(lake) && statSync(lake, { throwIfNoEntry: false })?.isDirectory() === false) {
    throw new BadUsage(`The lake ${lake} is a file. Give a folder; it is made if it does not exist.`);
  }
  const inner = isS3(lake) ? `${openStore(lake).url}/` : realPath(resolve(lake)) + sep;
  for (const [name, { store, only }] of Object.entries(openSources(places))) {
    const urls = store.mergedUrls ?? [store.url];
    if (only === undefined && urls.some((url) => inner.startsWith(url + (isS3(url) ? '/' : sep)))) {
      throw new BadUsage(
        `The lake ${lake} lies inside the source ${name}, which would read it as input. Put it elsewhere.`,
      );
    }
  }
}

export const hasInput = ({ input, source }: InputFlags): boolean => input !== undefined || source !== undefined;

/** Whether one of `places` is the local folder or file at `path`, or lies in it. */
export const holdsAny = (path: string, places: readonly string[]): boolean =>
  places.some((place) => `${realPath(resolve(place))}${sep}`.startsWith(realPath(resolve(path)) + sep));

/** What a local input folder holds that is in no source, as when a folder's name is misspelt. `own` are places of other uses. */
export function straysIn(job: Job, { input }: InputFlags, own: readonly string[]): RunRecord['passedOver'] {
  if (input === undefined || isS3(input)) return [];
  const sources = Object.keys(job.sources);
  return readdirSync(input)
    .filter((name) => !name.startsWith('.') && !sources.includes(name) && !holdsAny(join(input, name), own))
    .map((name) => ({
      file: join(input, name),
      cause: `it is not in the folder of a source: ${sourceFolders(job)}.${didYouMean(name, sources)}`,
    }));
}
