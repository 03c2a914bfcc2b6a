import { listInTurn, type ObjectStore } from '../../storage/object-store';
import { layoutOf, runId, startOf } from './layout';
import type { Manifest } from './manifest';

/** Of a run record. The tables do not depend on it. */
export const RECORDS_KEPT_DAYS = 90;

const HOUR_MS = 3_600_000;
/** How far before the last commit to look, in turn: a job that runs each minute is found in the first. */
const LOOK_BACK_HOURS = [1, 24, 24 * 30, Number.POSITIVE_INFINITY];
/** Each is one request. A longer backlog of old records goes over several sweeps. */
const EXPIRY_BATCHES = 20;

const RECORD = /\/\d{8}T\d{9}Z-[^/]*\.json$/;

export const recordKey = (job: string, runId: string): string => `${layoutOf(job).runs}${runId}.json`;

/** Run ids start with their time, so this comes before the records of all later runs. */
const keyAt = (job: string, time: number): string =>
  time > 0 ? recordKey(job, runId(new Date(time), '')).slice(0, -6) : '';

/** The keys of the records of the runs that began after `time`, in order. */
export async function recordKeysSince(lake: ObjectStore, job: string, time: number): Promise<string[]> {
  const found = await lake.list(layoutOf(job).runs, { after: keyAt(job, time), limit: Number.MAX_SAFE_INTEGER });
  return found.map(({ key }) => key).filter((key) => RECORD.test(key));
}

/** The newest first. */
export async function lastRecordKeys(lake: ObjectStore, manifest: Manifest, count: number): Promise<string[]> {
  const from = manifest.runId === '' ? Date.now() : startOf(manifest.runId);
  let keys: string[] = [];
  for (const hours of LOOK_BACK_HOURS) {
    if (keys.length < count) keys = await recordKeysSince(lake, manifest.job, from - hours * HOUR_MS);
  }
  return keys.slice(-count).reverse();
}

export async function expireRecords(lake: ObjectStore, job: string, now: number): Promise<void> {
  const firstKept = keyAt(job, now - RECORDS_KEPT_DAYS * 24 * HOUR_MS);
  let batches = 0;
  for await (const keys of listInTurn(lake, layoutOf(job).runs)) {
    const old = keys.filter((key) => key < firstKept && RECORD.test(key));
    if (old.length > 0) await lake.delete(old);
    if (keys.at(-1)! >= firstKept || ++batches === EXPIRY_BATCHES) return;
  }
}
