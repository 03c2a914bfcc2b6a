import type { LeadEvent, Run } from '../lib/constructs/runtime/protocol';
import type { Build } from './job-context';
import { type Handler, logged } from './logged';
import { leaderContext, steps } from './steps/lead-steps';

/** The steps of a run that are not spread over many calls. */
export function handlerFor(build: Build): Handler<LeadEvent, Run> {
  const contextOf = leaderContext(build);
  return logged(
    ({ step, run }: LeadEvent) => ({ step, runId: run.runId }),
    ({ step, run }) => steps[step](run, contextOf(run)),
  );
}
