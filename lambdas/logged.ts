import type { Context } from 'aws-lambda';
import type { Run } from '../lib/constructs/runtime/protocol';
import { isProject, logger } from './deployment';
import { jobNamedBy } from './served-jobs';

export type Handler<Event, Result> = (event: Event, context: Context) => Promise<Result>;

/** A job of its own is on every line already. */
export const jobKey = ({ job, request }: Pick<Run, 'job' | 'request'>): { job?: string } =>
  isProject ? { job: job ?? jobNamedBy(request) } : {};

/** Tags a call's log lines with `keysOf` its event, and logs how it ended. A call with no such line crashed. */
export function logged<Event, Result>(
  keysOf: (event: Event) => Record<string, unknown>,
  work: (event: Event) => Promise<Result>,
): Handler<Event, Result> {
  return async (event: Event, context: Context): Promise<Result> => {
    logger.resetKeys();
    logger.addContext(context);
    logger.appendKeys(keysOf(event));
    const startedAt = performance.now();
    try {
      const result = await work(event);
      logger.info('Done', { durationMs: Math.round(performance.now() - startedAt) });
      return result;
    } catch (error) {
      logger.error('Failed', { error });
      throw error;
    }
  };
}
