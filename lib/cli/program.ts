import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CommanderError } from 'commander';
import { packageRoot } from '../package-root';
import { addFetchCommand } from './commands/fetch';
import { addInitCommand } from './commands/init';
import { addJobsCommand } from './commands/jobs';
import { addMatchCommand } from './commands/match';
import { addPlanCommand } from './commands/plan';
import { addQueryCommand } from './commands/query';
import { addReportCommand } from './commands/report';
import { addRunCommands, printFailedRecord } from './commands/run';
import { addStatusCommand } from './commands/status';
import { addSuggestCommand } from './commands/suggest';
import { addUploadCommand } from './commands/upload';
import { EXIT, reportError } from './exit';
import { CliCommand } from './flags';
import { say } from './output/terminal';

const COMMANDS = [
  addInitCommand,
  addRunCommands,
  addQueryCommand,
  addStatusCommand,
  addReportCommand,
  addMatchCommand,
  addSuggestCommand,
  addPlanCommand,
  addJobsCommand,
  addUploadCommand,
  addFetchCommand,
];

function buildProgram(): CliCommand {
  const { version } = JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')) as { version: string };
  const program = new CliCommand('shardlake')
    .description('Turns files into date-partitioned Parquet tables, on this machine or on AWS.')
    .version(version)
    .configureOutput({ outputError: (message: string): void => say(message.trimEnd()) })
    .exitOverride()
    .examples(
      'init trips.csv',
      'run artist-plays --input data --lake lake',
      'query --lake lake "SELECT * FROM artist_plays"',
      'run --help',
    );
  for (const add of COMMANDS) add(program);
  return program;
}

/** Runs one command line, and leaves its result in `process.exitCode`. */
export async function main(args: readonly string[]): Promise<void> {
  try {
    await buildProgram().parseAsync(args, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) {
      process.exitCode = reportError(error);
    } else if (error.exitCode !== 0) {
      process.exitCode = EXIT.badUsage;
      if (args[0] === 'run' && args.includes('--json')) await printFailedRecord(args[1] ?? '', error.message);
    }
  }
}
