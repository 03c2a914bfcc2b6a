import { Command, CommanderError } from 'commander';
import { addFetchCommand } from './commands/fetch';
import { addQueryCommand } from './commands/query';
import { addRunCommands, printFailedRecord } from './commands/run';
import { EXIT, reportError } from './exit';

/** Runs one command line, and leaves its result in `process.exitCode`. */
export async function main(args: readonly string[]): Promise<void> {
  const program = new Command('shardlake')
    .description('Turns files into date-partitioned Parquet tables.')
    .exitOverride();
  addRunCommands(program);
  addQueryCommand(program);
  addFetchCommand(program);
  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) {
      process.exitCode = reportError(error);
    } else if (error.exitCode !== 0) {
      process.exitCode = EXIT.badUsage;
      if (args[0] === 'run' && args.includes('--json')) await printFailedRecord(args[1] ?? '', error.message);
    }
  }
}
