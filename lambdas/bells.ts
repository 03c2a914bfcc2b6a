import type { SQSRecord } from 'aws-lambda';
import pMap from 'p-map';
import * as v from 'valibot';
import { Bell } from '../lib/constructs/runtime/protocol';
import { readsKey } from '../lib/constructs/runtime/source-places';
import { deployment, isProject, logger } from './deployment';
import { inputOf } from './executions';
import { jobNamedBy, type ServedJob, type ServedJobs } from './served-jobs';

const Message = v.fallback(v.pipe(v.string(), v.parseJson(), Bell), {});

const DESCRIBED_AT_ONCE = 8;

/** A check that comes a second time may be what killed this function, and becomes a plain bell. */
export function bellOf({ body, attributes }: SQSRecord): Bell {
  const bell = v.parse(Message, body);
  return Number(attributes.ApproximateReceiveCount) > 1 ? { ...bell, check: undefined } : bell;
}

/** Reports differ on whether an event has its key as it is, or encoded as in a form. */
const spellingsOf = (key: string): string[] => [key, new URLSearchParams(`key=${key}`).get('key')!];

/** An execution that was started by hand may have any name, so only its input tells its job. */
async function jobOfExecution(executionArn: string): Promise<string[]> {
  try {
    const job = jobNamedBy(await inputOf(executionArn));
    return job === undefined ? [] : [job];
  } catch (error) {
    logger.warn('Cannot tell the job of an execution that ended. The next check covers it.', { executionArn, error });
    return [];
  }
}

/** Returns the function that sorts a batch of bells by the jobs that they are for. */
export function routerOf({ byName }: ServedJobs): (bells: readonly Bell[]) => Promise<Map<ServedJob, Bell[]>> {
  const all = [...byName.keys()];
  const readers = [...byName.values()].map(({ entry }) => ({
    job: entry.job,
    reads: readsKey({ ...entry, inputBucket: deployment.inputBucket }, entry.sourceNames),
  }));

  function namesIn({ job, jobs, detail }: Bell): readonly string[] {
    if (detail === undefined) return job === undefined ? (jobs ?? all) : [job];
    const keys = spellingsOf(detail.object.key);
    return readers.filter(({ reads }) => keys.some((key) => reads(detail.bucket.name, key))).map(({ job }) => job);
  }

  return async (bells: readonly Bell[]): Promise<Map<ServedJob, Bell[]>> => {
    const routed = new Map<ServedJob, Bell[]>();
    const route = async (bell: Bell): Promise<void> => {
      const names = !isProject ? all : bell.ended ? await jobOfExecution(bell.ended) : namesIn(bell);
      for (const name of names) {
        const job = byName.get(name);
        if (job === undefined) logger.warn('A bell names no job of this project', { job: name });
        else if (routed.has(job)) routed.get(job)!.push(bell);
        else routed.set(job, [bell]);
      }
    };
    await pMap(bells, route, { concurrency: DESCRIBED_AT_ONCE });
    return routed;
  };
}
