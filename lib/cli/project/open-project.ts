/* What every command does first with a project: load it, check the flags against it, and look at its input. */
import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { isBareName } from '../../definitions/loading/job-choice';
import { type BrokenModule, isProject, loadProject, type Project } from '../../definitions/project/load-project';
import { didYouMean } from '../../did-you-mean';
import type { Job } from '../../engine/job';
import { settingsOf } from '../../engine/job-settings';
import { checkSettings } from '../../engine/protocol/settings';
import { BadUsage } from '../../errors';
import { builtInJobs } from '../../jobs';
import type { Settings } from '../../setting';
import { shellWord } from '../../shell-word';
import { warn } from '../output/terminal';
import { holdsAny, isS3 } from '../places';
import { foldersOfJob, inputFolders, type JobInputFlags, readerOf } from './input';

interface ProjectFlags extends JobInputFlags {
  readonly set?: Settings | undefined;
  readonly forget?: readonly string[] | undefined;
  readonly restore?: readonly string[] | undefined;
}

/**
 * Whether a command's argument is a project. A built-in job's name never is. Nor is a bare name whose folder has no
 * module, since a job is often named like the folder of its data.
 */
export function namesProject(word: string): boolean {
  if (Object.hasOwn(builtInJobs, word) || !isProject(word)) return false;
  return !isBareName(word) || readdirSync(word).some((name) => /\.(ts|sql)$/.test(name));
}

/** Stands for the name of a job whose module does not load. */
export const brokenName = ({ path }: BrokenModule): string => basename(path).replace(/\.\w+$/, '');

/** Those of the settings given to a project that this job has. */
export const settingsFor = (job: Job, given: Settings | undefined): Settings | undefined =>
  given && Object.fromEntries(Object.entries(given).filter(([name]) => Object.hasOwn(settingsOf(job), name)));

function checkFlags(folder: string, { jobs }: Project, flags: ProjectFlags): void {
  const forOneJob = (what: string): BadUsage =>
    new BadUsage(
      `${what} is for one job, and ${folder} is a project. Give that job's module, such as ${join(folder, basename(jobs[0]?.bundle.path ?? 'orders.ts'))}, and the same --input.`,
    );
  if (flags.forget || flags.restore) throw forOneJob(flags.forget ? 'forget' : 'restore');
  if (flags.source) throw forOneJob('--source');
  const names = jobs.flatMap(({ job }) => [job.name, ...Object.keys(job.sources)]);
  for (const glob of [...(flags.include ?? []), ...(flags.exclude ?? [])])
    if (names.some((name) => glob.startsWith(`${name}=`))) throw forOneJob(`A glob after a name, as in "${glob}",`);
  const known = [...new Set(jobs.flatMap(({ job }) => Object.keys(settingsOf(job))))];
  for (const name of Object.keys(flags.set ?? {}).filter((name) => !known.includes(name))) {
    throw new BadUsage(
      `No job of ${folder} has a setting "${name}".${didYouMean(name, known)} --set applies to each job that has the setting. To change one job, give its module.`,
    );
  }
  for (const { job } of jobs) checkSettings(job, settingsFor(job, flags.set) ?? {});
}

function warnOfUnread(folder: string, { jobs, broken }: Project, { input, lake, projectFolders }: ProjectFlags): void {
  const read = new Set(jobs.flatMap(({ job }) => foldersOfJob(job, projectFolders!)));
  const names = jobs.map(({ job }) => job.name);
  const own = [folder, ...(lake === undefined ? [] : [lake])];
  const isOwn = (name: string): boolean => !isS3(input!) && holdsAny(join(input!, name), own);
  for (const name of projectFolders!) {
    if (read.has(name) || isOwn(name) || broken.some((it) => readerOf(brokenName(it)) === readerOf(name))) continue;
    const job = jobs.find(({ job }) => [job.name, job.newName ?? job.name].some((one) => one === readerOf(name)))?.job;
    const advice = job
      ? ` The files of ${job.newName ?? job.name} belong in ${foldersOfJob(job, projectFolders!)[0] ?? job.name}/${job.newName ? ', after its formerName' : ''}.`
      : `${didYouMean(name, names)} To add a table: shardlake init ${shellWord(input!)} --project ${shellWord(folder)}`;
    warn(`No job reads ${input!.replace(/\/+$/, '')}/${name}/.${advice}`);
  }
  const entries = isS3(input!) ? [] : readdirSync(input!, { withFileTypes: true });
  const loose = entries.filter((entry) => entry.isFile() && /^[^._]/.test(entry.name) && !isOwn(entry.name));
  if (loose.length > 0)
    warn(`No job reads files directly in ${input}, such as ${loose[0]!.name}. Put each in the folder of its job.`);
}

/** Returns the flags with `projectFolders`, if the command reads an input. */
export async function openProject<Flags extends ProjectFlags>(
  folder: string,
  flags: Flags,
  readsInput: boolean,
): Promise<{ project: Project; flags: Flags }> {
  const project = loadProject(folder);
  checkFlags(folder, project, flags);
  if (!readsInput) return { project, flags };
  const withFolders = { ...flags, projectFolders: await inputFolders(flags.input) };
  warnOfUnread(folder, project, withFolders);
  return { project, flags: withFolders };
}
