import { chooseJob, isBareName, jobOf } from '../../definitions/loading/job-choice';
import type { Job } from '../../engine/job';
import type { RunContext } from '../../engine/protocol/run-context';
import { someOf } from '../../engine/protocol/run-record';
import type { ListedFile } from '../../engine/protocol/run-state';
import { keyOf } from '../../engine/state/files';
import { BadUsage, messageOf, RunStopped } from '../../errors';
import { shellWord } from '../../shell-word';
import { reportFailedJob } from '../exit';
import { type CliCommand, JOB_OR_PROJECT } from '../flags';
import { findStack } from '../lake-choice';
import { byteSize, plural, say, warn } from '../output/terminal';
import { type InputFlags, openSources } from '../places';
import { foldersOfJob, locateInput } from '../project/input';
import { brokenName, namesProject, openProject } from '../project/open-project';
import type { DeployedStack } from '../stack/deployed-stack';
import { uploadInput } from '../stack/upload';

interface UploadFlags extends InputFlags {
  readonly stack: string;
}

/** Returns the files that it copied. */
async function uploadJob(
  job: Job,
  from: RunContext['sources'],
  stack: DeployedStack,
  flags: UploadFlags,
): Promise<ListedFile[]> {
  const isInProject = flags.projectFolders !== undefined;
  const prefix = isInProject ? `${job.name}: ` : '';
  const {
    copied: files,
    leftOut,
    unmatched,
  } = await uploadInput(job, from, stack.sources(job.name, Object.keys(from)));
  if (unmatched.length > 0) {
    warn(
      `${prefix}Not uploaded, since they do not match the table's path or hold no data: ${someOf(unmatched.map(keyOf))}.`,
    );
    if (files.length + leftOut.length === 0)
      throw new RunStopped("Nothing was uploaded: no file matches the table's path.");
  }
  if (leftOut.length > 0) {
    const names = someOf(leftOut.map(keyOf));
    warn(`${prefix}Not uploaded, since the stack's include and exclude would leave them unread: ${names}.`);
  }
  // Some of a project's jobs may have no files yet.
  if (files.length === 0 && isInProject) return files;
  if (files.length === 0 && (leftOut.length > 0 || flags.include || flags.exclude)) {
    throw new RunStopped('Nothing was uploaded: include and exclude choose no file.');
  }
  await stack.ring(job.name).catch((error: unknown) => {
    warn(`${prefix}Could not ask for a run, which takes sqs:SendMessage on the job's queue: ${messageOf(error)}`);
    say('Just after a deploy, the run may be some minutes later for that.');
  });
  return files;
}

/** `statusWords` are the arguments with which `status` shows what was uploaded. */
function sayUploaded(files: readonly ListedFile[], statusWords: readonly string[]): void {
  const bytes = files.reduce((total, file) => total + file.size, 0);
  say(
    `Uploaded ${plural(files.length, 'file')} (${byteSize(bytes)}). A run starts by itself within a minute or two. Follow it with:`,
  );
  say(`  shardlake status ${statusWords.map(shellWord).join(' ')}`);
}

async function uploadProject(folder: string, given: UploadFlags): Promise<void> {
  const { project, flags } = await openProject(folder, given, true);
  const stack = await findStack(flags.stack);
  for (const module of project.broken) reportFailedJob(brokenName(module), module.error);
  const uploadOne = async (job: Job): Promise<ListedFile[]> =>
    uploadJob(job, openSources((await locateInput(job, flags)).sources), stack, flags);
  const copied: ListedFile[][] = [];
  for (const { job } of project.jobs.filter(({ job }) => foldersOfJob(job, flags.projectFolders!).length > 0)) {
    await uploadOne(job).then(
      (files) => copied.push(files),
      (error: unknown) => reportFailedJob(job.name, error),
    );
  }
  if (copied.flat().length === 0) throw new RunStopped('Nothing was uploaded.');
  sayUploaded(copied.flat(), [folder, '--stack', stack.name]);
}

async function upload(target: string, flags: UploadFlags): Promise<void> {
  if (namesProject(target)) return uploadProject(target, flags);
  if (isBareName(target)) {
    (await findStack(flags.stack)).checkJob(target);
    throw new BadUsage(
      `upload reads the sources of ${target} from its module. Give the module's path, such as ./${target}.ts.`,
    );
  }
  const job = jobOf(chooseJob(target));
  const from = openSources((await locateInput(job, flags, 'any')).sources);
  const stack = await findStack(flags.stack);
  sayUploaded(await uploadJob(job, from, stack, flags), [job.name, '--stack', stack.name]);
}

export function addUploadCommand(program: CliCommand): void {
  program
    .command('upload')
    .description('copy files to where a deployed stack reads them, and ask for a run')
    .inputFlags()
    .argument('<job>', JOB_OR_PROJECT)
    .requiredOption('--stack <name>', 'the deployed stack')
    .examples(
      'upload artist-plays --input data --stack Shardlake',
      'upload tables --input data --stack Shardlake',
      'upload artist-plays --source plays=march.tsv.gz --stack Shardlake',
    )
    .action(upload);
}
