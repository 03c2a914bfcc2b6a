import type { Command } from 'commander';
import { chooseJob, jobOf } from '../../bundling/job-choice';
import { examples, withInputFlags } from '../flags';
import { findStack } from '../lake-choice';
import { byteSize, plural, say, shellWord } from '../output/terminal';
import { type InputFlags, locateSources, openSources } from '../places';
import { uploadInput } from '../stack/upload';

interface UploadFlags extends InputFlags {
  readonly stack: string;
}

async function upload(jobName: string, flags: UploadFlags): Promise<void> {
  const job = jobOf(chooseJob(jobName));
  const from = openSources(await locateSources(job, flags, 'any'));
  const stack = await findStack(flags.stack);
  const files = await uploadInput(job, from, stack.sources(job.name, Object.keys(from)));
  const bytes = files.reduce((total, file) => total + file.size, 0);
  say(
    `Uploaded ${plural(files.length, 'file')} (${byteSize(bytes)}). A run starts by itself within a minute or two. Follow it with:`,
  );
  say(`  shardlake status ${job.name} --stack ${shellWord(stack.name)}`);
}

export function addUploadCommand(program: Command): void {
  withInputFlags(program.command('upload').description("copy files into a deployed stack's input bucket"))
    .argument('<job>', 'a built-in job, or the path of your own')
    .requiredOption('--stack <name>', 'the deployed stack')
    .addHelpText(
      'after',
      examples(
        'upload artist-plays --input data --stack Shardlake',
        'upload artist-plays --source plays=march.tsv.gz --stack Shardlake',
      ),
    )
    .action(upload);
}
