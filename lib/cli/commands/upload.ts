import { chooseJob, isBareName, jobOf } from '../../definitions/loading/job-choice';
import { someOf } from '../../engine/protocol/run-record';
import { keyOf } from '../../engine/state/files';
import { BadUsage, messageOf, RunStopped } from '../../errors';
import { shellWord } from '../../shell-word';
import type { CliCommand } from '../flags';
import { findStack } from '../lake-choice';
import { byteSize, plural, say, warn } from '../output/terminal';
import { type InputFlags, locateSources, openSources } from '../places';
import { uploadInput } from '../stack/upload';

interface UploadFlags extends InputFlags {
  readonly stack: string;
}

async function upload(jobName: string, flags: UploadFlags): Promise<void> {
  if (isBareName(jobName)) {
    (await findStack(flags.stack)).checkJob(jobName);
    throw new BadUsage(
      `upload reads the sources of ${jobName} from its module. Give the module's path, such as ./${jobName}.ts.`,
    );
  }
  const job = jobOf(chooseJob(jobName));
  const from = openSources(await locateSources(job, flags, 'any'));
  const stack = await findStack(flags.stack);
  const {
    copied: files,
    leftOut,
    unmatched,
  } = await uploadInput(job, from, stack.sources(job.name, Object.keys(from)));
  if (unmatched.length > 0) {
    warn(`Not uploaded, since they do not match the table's path or hold no data: ${someOf(unmatched.map(keyOf))}.`);
    if (files.length + leftOut.length === 0)
      throw new RunStopped("Nothing was uploaded: no file matches the table's path.");
  }
  if (leftOut.length > 0) {
    const names = someOf(leftOut.map(keyOf));
    warn(`Not uploaded, since the stack's include and exclude would leave them unread: ${names}.`);
  }
  if (files.length === 0 && (leftOut.length > 0 || flags.include || flags.exclude)) {
    throw new RunStopped('Nothing was uploaded: include and exclude choose no file.');
  }
  await stack.ring(job.name).catch((error: unknown) => {
    warn(`Could not ask for a run, which takes sqs:SendMessage on the job's queue: ${messageOf(error)}`);
    say('Just after a deploy, the run may be some minutes later for that.');
  });
  const bytes = files.reduce((total, file) => total + file.size, 0);
  say(
    `Uploaded ${plural(files.length, 'file')} (${byteSize(bytes)}). A run starts by itself within a minute or two. Follow it with:`,
  );
  say(`  shardlake status ${job.name} --stack ${shellWord(stack.name)}`);
}

export function addUploadCommand(program: CliCommand): void {
  program
    .command('upload')
    .description('copy files to where a deployed stack reads them, and ask for a run')
    .inputFlags()
    .argument('<job>', 'a built-in job, or the path of your own')
    .requiredOption('--stack <name>', 'the deployed stack')
    .examples(
      'upload artist-plays --input data --stack Shardlake',
      'upload artist-plays --source plays=march.tsv.gz --stack Shardlake',
    )
    .action(upload);
}
