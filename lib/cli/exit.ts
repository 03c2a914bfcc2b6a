import { FINAL_ERRORS, messageOf } from '../errors';
import { say } from './output/terminal';

export const EXIT = { ok: 0, failed: 1, badUsage: 2, refused: 3, interrupted: 130 } as const;

/** Tells the user what went wrong, and returns the exit code. A stack trace is shown only on request. */
export function reportError(error: unknown): number {
  const { name = '', stack } = Object(error) as Partial<Error>;
  say(`error: ${messageOf(error)}`);
  const isExpected = (FINAL_ERRORS as readonly string[]).includes(name);
  if (!isExpected && process.env.SHARDLAKE_DEBUG && stack) say(stack);
  return name === 'BadUsage' ? EXIT.badUsage : EXIT.failed;
}

/** For a command that goes on with a project's other jobs. */
export function reportFailedJob(job: string, error: unknown): void {
  say(`error: ${job}: ${messageOf(error)}`);
  process.exitCode = EXIT.failed;
}
