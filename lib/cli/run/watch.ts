import { setTimeout as sleep } from 'node:timers/promises';
import type { Job } from '../../engine/job';
import { listingSignature, surveyInput } from '../../engine/plan/listing';
import { type InputFlags, locateSources, openSources } from '../places';

const POLL_MS = 500;
/** An input that never stands still, as when a log is being written, is read after this many polls all the same. */
const MAX_CHANGING_POLLS = 4;
/** Listing takes at most this share of the time, however many files there are. */
const LISTING_SHARE = 0.1;

/**
 * Calls `run` now, and again whenever the input has changed and then stood still for one poll, so that a file
 * which is being copied is seldom read half. It lists rather than listens, as the stack does: file system events
 * are lost on network shares and in containers.
 */
export async function watchInput(
  job: Job,
  flags: InputFlags,
  signal: AbortSignal,
  run: () => Promise<void>,
): Promise<void> {
  const look = (): Promise<string> =>
    locateSources(job, flags)
      .then(async (places) => listingSignature(await surveyInput(openSources(places))))
      // The run says what is wrong, once for each state of the input.
      .catch((error: unknown) => String(error));
  let handled: string | undefined;
  let seen = await look();
  for (let isStill = true, polls = 0; !signal.aborted; polls = seen === handled ? 0 : polls + 1) {
    if ((isStill || polls >= MAX_CHANGING_POLLS) && seen !== handled) {
      handled = seen;
      polls = 0;
      await run();
    }
    const startedAt = performance.now();
    const before = await look();
    await sleep(Math.max(POLL_MS, (2 * (performance.now() - startedAt)) / LISTING_SHARE), undefined, { signal }).catch(
      () => undefined,
    );
    seen = await look();
    isStill = seen === before;
  }
}
