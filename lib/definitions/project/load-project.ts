import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Job } from '../../engine/job';
import { tablesOf } from '../../engine/state/tables';
import { BadUsage, messageOf } from '../../errors';
import { bundleUserJobs, exportedJob, type JobBundle } from '../loading/user-job';

export interface ProjectJob {
  readonly job: Job;
  /** Has the module's path, and the hash that it also has when it is run alone. */
  readonly bundle: JobBundle;
}

/** A file that should be a job, and cannot be loaded. */
export interface BrokenModule {
  readonly path: string;
  /** Names the file. */
  readonly error: string;
}

export interface Project {
  /** An absolute path. */
  readonly folder: string;
  /** In the order of their names. */
  readonly jobs: readonly ProjectJob[];
  /** A local run fails only these. A stack must refuse to synthesize, or it would drop their tables. */
  readonly broken: readonly BrokenModule[];
}

const NOT_A_JOB = /^\.|\.(d|test|spec|config)\.ts$/;

/** A file without this is never evaluated, since it may be a script or the CDK app that loads the project. */
const DEFAULT_EXPORT = /\bexport\s*(default\b|\{[^}]*\bdefault\b)/;

export const isProject = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() === true;

/** One module that does not compile fails the whole call, so the list is then halved until it is found. */
function bundleAll(paths: readonly string[], broken: BrokenModule[]): JobBundle[] {
  try {
    return paths.length === 0 ? [] : bundleUserJobs(paths);
  } catch (error) {
    const half = paths.length >> 1;
    if (half > 0) return [...bundleAll(paths.slice(0, half), broken), ...bundleAll(paths.slice(half), broken)];
    broken.push({ path: paths[0]!, error: messageOf(error) });
    return [];
  }
}

function checkNames(jobs: readonly ProjectJob[]): void {
  const owners = new Map<string, string>();
  for (const { job, bundle } of jobs) {
    const names = [job.name, job.newName ?? []].flat().map((name) => `job "${name}"`);
    for (const name of [...names, ...tablesOf(job).map((table) => `table "${table.name}"`)]) {
      const owner = owners.get(name) ?? bundle.path;
      if (owner !== bundle.path)
        throw new BadUsage(`${owner} and ${bundle.path} both define the ${name}. Give one of them another name.`);
      owners.set(name, owner);
    }
  }
}

/** The jobs of a folder, of which there may be none. Throws if two of them, or two of their tables, have one name. */
export function readProject(path: string): Project {
  const folder = resolve(path);
  if (!isProject(folder)) throw new BadUsage(`There is no project folder at ${folder}.`);
  const broken: BrokenModule[] = [];
  const modules: string[] = [];
  for (const name of readdirSync(folder).sort()) {
    const path = join(folder, name);
    if (NOT_A_JOB.test(name) || !/\.(ts|sql)$/.test(name) || isProject(path)) continue;
    try {
      if (name.endsWith('.sql')) throw new BadUsage('SQL tables are not supported yet. Move it out of the project.');
      if (DEFAULT_EXPORT.test(readFileSync(path, 'utf8'))) modules.push(path);
    } catch (error) {
      broken.push({ path, error: `${path}: ${messageOf(error)}` });
    }
  }
  const jobs: ProjectJob[] = [];
  for (const bundle of bundleAll(modules, broken)) {
    try {
      const job = exportedJob(bundle);
      if (job) jobs.push({ job, bundle });
    } catch (error) {
      broken.push({ path: bundle.path, error: messageOf(error) });
    }
  }
  checkNames(jobs);
  return { folder, jobs: jobs.sort((a, b) => (a.job.name < b.job.name ? -1 : 1)), broken };
}

/** As `readProject`, and also throws if the folder has no job. */
export function loadProject(path: string): Project {
  const project = readProject(path);
  if (project.jobs.length + project.broken.length > 0) return project;
  throw new BadUsage(
    `The project ${project.folder} has no job. A job is a .ts file directly in it that ends in: export default defineTable({ … }). To write them, run: shardlake init <input folder> --project <project folder>`,
  );
}
