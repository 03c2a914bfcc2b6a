import { RunStopped } from '../../errors';
import { Refusal } from '../../formats/format';
import type { Settings } from '../../setting';
import type { TimeScope } from '../day-of';
import { rejectOfThrown } from '../thrown';
import type { JobDefinition } from './definition';

/** An error that the user's code throws for one record rejects that record. */
export const asReject = (error: unknown): unknown =>
  error instanceof Refusal || error instanceof RunStopped ? error : rejectOfThrown(error);

/** Whatever an asynchronous step did after its first `await` would be lost without a trace. */
export function checkSynchronous(step: string, result: unknown): unknown {
  if (typeof (result as Partial<Promise<unknown>> | undefined)?.then !== 'function') return result;
  Promise.resolve(result).catch(() => undefined);
  throw new RunStopped(`The job's ${step} returned a promise. It must do all its work before it returns.`);
}

/** A job that declares a setting called `timezone` gives it a meaning of its own, and hands it to `dayOf` itself. */
export const scopeOf = (
  definition: JobDefinition,
  settings: Settings,
  wasParsed: TimeScope['wasParsed'],
): TimeScope => ({
  settings: definition.settings?.timezone === undefined ? settings : { ...settings, timezone: 'UTC' },
  wasParsed,
});
