import { FIRST_LISTING, listingSignature, surveyInput } from '../lib/engine/plan/listing';
import type { RunContext } from '../lib/engine/protocol/run-context';
import { pendingFiles, type RunRecord } from '../lib/engine/protocol/run-record';
import { loadScratch } from '../lib/engine/protocol/scratch';
import { signature } from '../lib/engine/protocol/settings';
import { nextSweepAt } from '../lib/engine/publish/sweep';
import type { Claim, Left } from '../lib/engine/state/lease';
import type { ServedJob } from './served-jobs';
import { withShortListing } from './short-listing';

// A run leaves in the lease what it saw, so that a check can tell without an execution that another would do nothing.

export async function lastSeenBy(context: RunContext, record: RunRecord, plannedAs: string): Promise<Left> {
  const { added, changed, unchanged, renamed, passedOver, refused } = record.files;
  // A file that could not be read is tried at every run.
  const isDone = pendingFiles(record) + refused === 0;
  return {
    files: added + changed + unchanged + renamed + passedOver + refused + pendingFiles(record),
    signature: signature([plannedAs, await loadScratch(context, FIRST_LISTING)]),
    until: isDone ? await nextSweepAt(context) : 0,
  };
}

/** Whether a run is known to have nothing to do. Throws `TooManyKeys` if it would have to list more than `mostKeys`. */
export async function isIdle(job: ServedJob, claim: Claim | undefined, mostKeys: number): Promise<boolean> {
  const sources = withShortListing(job.sources, mostKeys);
  if (claim === undefined) {
    const { files, underscored = [] } = await surveyInput(sources);
    return files.length + underscored.length === 0;
  }
  const { left } = claim;
  if (left === undefined || Date.now() >= (left.until ?? Infinity)) return false;
  return left.signature === signature([job.deployedAs, listingSignature(await surveyInput(sources))]);
}
