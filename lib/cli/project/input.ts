/* Finds a job's files in an input, which has a folder for each source of the job, or for each job of a project. */
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { folderNamesOf, jobOfFolder } from '../../constructs/runtime/project-layout';
import { jobNameFault } from '../../definitions/defined-job';
import { TABLE_SOURCE } from '../../definitions/table/table';
import type { Job } from '../../engine/job';
import type { RunRecord } from '../../engine/protocol/run-record';
import type { Manifest } from '../../engine/state/manifest';
import { loadManifest } from '../../engine/state/stored-manifest';
import { BadUsage, RunStopped } from '../../errors';
import { snakeCase } from '../../init/names';
import {
  folderBelow,
  foldersIn,
  globsFor,
  type InputFlags,
  isS3,
  locate,
  locateSources,
  type Needs,
  openStore,
  type SourcePlace,
  straysIn,
} from '../places';

export interface JobInputFlags extends InputFlags {
  readonly lake?: string | undefined;
  readonly mirrorDeletes?: boolean | undefined;
}

export interface JobInput {
  readonly sources: Record<string, SourcePlace>;
  /** What lies beside the sources, and is not among `own`, the places of other uses. */
  straysBeside(own: readonly string[]): RunRecord['passedOver'];
}

const LAYOUT = 'It should hold a folder for each job of the project.';

const isFolder = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() === true;

/** The folders directly in a project's input. Those that start with "." or "_" are never input. */
export async function inputFolders(input: string | undefined): Promise<string[]> {
  if (input === undefined) throw new BadUsage(`Give an input folder with --input. ${LAYOUT}`);
  if (!isS3(input) && !isFolder(input)) throw new RunStopped(`There is no input folder ${input}. ${LAYOUT}`);
  const names = isS3(input)
    ? await foldersIn(openStore(input), '')
    : readdirSync(input).filter((name) => isFolder(join(input, name)));
  return names.filter((name) => /^[^._]/.test(name)).sort();
}

/** The name of the job that reads a folder, if any can: `order-items` for `order_items` and for `Order Items`. */
export function readerOf(folder: string): string | undefined {
  const name = jobOfFolder(/^[\w -]+$/.test(folder) ? snakeCase(folder) : folder);
  return jobNameFault({ name }) === undefined ? name : undefined;
}

/** A job that is no table reads only the first of the folders that are named after it. */
export function foldersOfJob({ name, landing }: Job, folders: readonly string[]): string[] {
  const exact = folderNamesOf(name).filter((folder) => folders.includes(folder));
  const all = [...new Set([...exact, ...folders.filter((folder) => readerOf(folder) === name)])];
  return landing ? all : all.slice(0, 1);
}

const manifestOf = async ({ name }: Job, { lake }: JobInputFlags): Promise<Manifest | undefined> =>
  lake === undefined ? undefined : (await loadManifest(openStore(lake), name).catch(() => undefined))?.manifest;

/**
 * The folders of a module that is run alone, if its input is a project's. That is so if the input has a folder named
 * after the job and none named after a source. Otherwise it is so if the lake says that the job has read from there.
 */
async function foldersOfModule(job: Job, flags: JobInputFlags): Promise<string[] | undefined> {
  const { input, source: elsewhere = {} } = flags;
  const sources = Object.keys(job.sources).filter((source) => !(source in elsewhere));
  if (input === undefined || sources.length === 0 || !(job.landing || job.isOwnCode)) return undefined;
  if (!isS3(input) && !isFolder(input)) return undefined;
  const plain = sources.map((source) => folderBelow(input, source));
  const hasSource = (await Promise.all(plain.map(locate))).some(Boolean);
  const origins = Object.values((await manifestOf(job, flags))?.origins ?? {}).flatMap((it) =>
    'url' in it ? it.url : [],
  );
  // The usual case, in which the input's other folders need no listing.
  if (hasSource && origins.every((url) => plain.includes(url))) return undefined;
  const all = await inputFolders(input).catch(() => undefined);
  if (all === undefined) return undefined;
  const folders = foldersOfJob(job, all);
  const hasRead = (folder: string): boolean =>
    sources.some((it) => origins.includes(folderBelow(input, `${folder}/${it}`)));
  return (folders.length > 0 && !hasSource) || [...folders, ...folderNamesOf(job.name)].some(hasRead)
    ? folders
    : undefined;
}

/** As `locateSources`, for either layout. When a whole project is run, a job may have no files yet. */
export async function locateInput(job: Job, flags: JobInputFlags, needs: Needs = 'run'): Promise<JobInput> {
  const { input, projectFolders } = flags;
  const found = projectFolders ? foldersOfJob(job, projectFolders) : await foldersOfModule(job, flags);
  if (found === undefined)
    return { sources: await locateSources(job, flags, needs), straysBeside: (own) => straysIn(job, flags, own) };
  if (found.length === 0 && flags.mirrorDeletes && Object.keys((await manifestOf(job, flags))?.sources ?? {}).length) {
    throw new RunStopped(
      `${folderBelow(input!, job.name)} does not exist, so --mirror-deletes would take out all the rows of ${job.name}. If they should go, make that folder and leave it empty.`,
    );
  }
  const folders = found.length > 0 ? found : [job.name];
  if (job.landing && flags.source === undefined) {
    const place = { url: input!, table: { name: job.name, folders }, ...globsFor(job, TABLE_SOURCE, flags) };
    return { sources: { [TABLE_SOURCE]: place }, straysBeside: () => [] };
  }
  const below = { ...flags, input: folderBelow(input!, folders[0]!) };
  return {
    sources: await locateSources(job, below, projectFolders ? 'none' : needs),
    straysBeside: (own) => (found.length > 0 ? straysIn(job, below, own) : []),
  };
}
