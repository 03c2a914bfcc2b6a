import { Command, InvalidArgumentError, Option } from 'commander';
import { globFault } from '../engine/protocol/globs';

export const JOB_OR_PROJECT = 'a built-in job, the path of your own, or a project folder';

const UNITS: Record<string, number> = { k: 1, m: 2, g: 3, t: 4 };

/** `4096`, `64MiB` or `64MB`. A bare `64M` is binary, as in most tools. */
export function parseBytes(text: string): number {
  const [, amount, prefix, suffix] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(ib|b)?|b)?$/i.exec(text) ?? [];
  const bytes =
    Number(amount) * (suffix?.toLowerCase() === 'b' ? 1000 : 1024) ** (UNITS[prefix?.toLowerCase() ?? ''] ?? 0);
  if (!(bytes >= 1 && bytes <= Number.MAX_SAFE_INTEGER))
    throw new InvalidArgumentError('Give a size such as 4096 or 64MiB.');
  return Math.floor(bytes);
}

export function parsePositive(text: string): number {
  if (!/^[1-9]\d{0,5}$/.test(text)) throw new InvalidArgumentError('Give a whole number, 1 or more.');
  return Number(text);
}

/** An empty place, as from a shell variable that was never set, would mean the current folder. */
export function parsePlace(text: string): string {
  if (text === '') throw new InvalidArgumentError('Give a folder.');
  return text;
}

/** For a flag that may be repeated. */
export function parsePair(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const cut = text.indexOf('=');
  if (cut < 1) throw new InvalidArgumentError('Give a name, "=" and a value.');
  return { ...earlier, [text.slice(0, cut)]: text.slice(cut + 1) };
}

function parseSource(text: string, earlier?: Record<string, string>): Record<string, string> {
  const sources = parsePair(text, earlier);
  for (const place of Object.values(sources)) parsePlace(place);
  return sources;
}

function parseGlob(text: string, earlier: readonly string[] = []): string[] {
  const fault = globFault(text);
  if (fault) throw new InvalidArgumentError(fault);
  return [...earlier, text];
}

/** A command that can declare, in its chain of calls, the flags that several commands share. */
export class CliCommand extends Command {
  override createCommand(name?: string): CliCommand {
    return new CliCommand(name);
  }

  globFlags(): this {
    return this.option(
      '--include <[source=]glob>',
      "read only the files that match, such as '*.csv' (repeatable)",
      parseGlob,
    ).option('--exclude <[source=]glob>', 'leave out the files that match (repeatable)', parseGlob);
  }

  inputFlags(): this {
    return this.option(
      '--input <folder|s3://…>',
      'holds one folder for each source of a job, or each job of a project',
      parsePlace,
    )
      .option('--source <name=file|folder>', 'take one source from somewhere else (repeatable)', parseSource)
      .globFlags();
  }

  lakeFlags(): this {
    const stack = new Option('--stack <name>', 'a deployed stack, in place of a lake').conflicts('lake');
    return this.option('--lake <folder|s3://…>', 'where the tables are kept', parsePlace).addOption(stack);
  }

  /** Ends the command's help. */
  examples(...lines: string[]): this {
    return this.addHelpText('after', `\nExamples:\n${lines.map((line) => `  shardlake ${line}`).join('\n')}`);
  }
}
