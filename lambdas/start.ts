import type { SQSEvent } from 'aws-lambda';
import pMap from 'p-map';
import * as v from 'valibot';
import { type Bell, NOTIFICATIONS_ON_SECONDS, STATE_MACHINE_VARIABLE } from '../lib/constructs/runtime/protocol';
import { mostFiles } from '../lib/constructs/runtime/sizes';
import { RunStopped } from '../lib/errors';
import { bellOf, routerOf } from './bells';
import { deployment, isProject, logger } from './deployment';
import { startForBell, turnsOf } from './executions';
import { isIdle } from './idle-check';
import { type Handler, logged } from './logged';
import { ring } from './ring';
import { type Build, type ServedJob, ServedJobs } from './served-jobs';
import { TooManyKeys } from './short-listing';

const stateMachineArn = v.parse(v.string(), process.env[STATE_MACHINE_VARIABLE]);

/** They share the memory for listings. */
const JOBS_AT_ONCE = 8;

/** The function has 60 seconds. After this it begins no more jobs, and rings again for those that are left. */
const LAST_BEGIN_MS = 25_000;

/** A job that is not decided in this time gets a run, which has more. */
const DECISION_MS = 20_000;

const RETRY_SECONDS = 60;

type JobBells = readonly [job: ServedJob, bells: readonly Bell[]];

/** 'too large' if a check would have to list more than `mostKeys`. */
type Answer = 'run' | 'no run' | 'too large';

const asksForRun = ({ check, ended }: Bell): boolean => !check && ended === undefined;

async function decide([job, bells]: JobBells, mostKeys: number): Promise<Answer> {
  const hasRung = bells.some(({ ended }) => ended === undefined);
  try {
    const claim = await job.lease.read();
    if (!hasRung) {
      const isLeftHeld = claim !== undefined && !claim.released && bells.some(({ ended }) => ended === claim.holder);
      return isLeftHeld ? 'run' : 'no run';
    }
    if (await turnsOf(job, stateMachineArn).absorbsBell(claim)) return 'no run';
    if (bells.some(asksForRun)) return 'run';
    if ((claim?.left?.files ?? 0) > mostKeys) return 'too large';
    return await isIdle(job, claim, mostKeys).then(
      (idle): Answer => (idle ? 'no run' : 'run'),
      // Whatever fails here fails the execution too, where a run record and an alarm show it.
      (error: unknown): Answer => (error instanceof TooManyKeys ? 'too large' : 'run'),
    );
  } catch (error) {
    // A project's batch must not come again on account of one job, since it holds the bells of others.
    if (!isProject && !(error instanceof RunStopped)) throw error;
    logger.warn('Cannot use the lease', { job: job.name, error });
    return hasRung ? 'run' : 'no run';
  }
}

function decideInTime(jobBells: JobBells, mostKeys: number): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, DECISION_MS, 'run');
    void decide(jobBells, mostKeys)
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
  });
}

/** Starts at most one execution for each job. Returns the names of the jobs that it started. */
async function answer(routed: readonly JobBells[], lastBeginAt: number): Promise<string[]> {
  const started: string[] = [];
  const late: JobBells[] = [];
  const failed: { jobBells: JobBells; error: unknown }[] = [];

  /** Returns the jobs that are too large to be listed beside others. */
  async function answerEach(batch: readonly JobBells[], concurrency: number): Promise<JobBells[]> {
    const mostKeys = Math.floor(mostFiles(deployment.memoryBytes) / concurrency);
    const large: JobBells[] = [];
    const answerOne = async (jobBells: JobBells): Promise<void> => {
      const [{ name }] = jobBells;
      if (performance.now() > lastBeginAt) return void late.push(jobBells);
      const decided = await decideInTime(jobBells, mostKeys);
      if (decided === 'no run') return;
      if (decided === 'too large' && concurrency > 1) return void large.push(jobBells);
      await startForBell(stateMachineArn, name);
      started.push(name);
    };
    await pMap(batch, (jobBells) => answerOne(jobBells).catch((error: unknown) => failed.push({ jobBells, error })), {
      concurrency,
    });
    return large;
  }

  const isCheck = ([, bells]: JobBells): boolean => bells.every(({ check }) => check);
  // No upload waits for a listing.
  const inOrder = [...routed.filter((jobBells) => !isCheck(jobBells)), ...routed.filter(isCheck)];
  const large = await answerEach(inOrder, Math.max(Math.min(JOBS_AT_ONCE, routed.length), 1));
  await answerEach(large, 1);

  if (failed.length > 0 && failed.length === routed.length) throw failed[0]!.error;
  // Throwing would have SQS deliver the other jobs' bells again too.
  for (const { jobBells, error } of failed) logger.error('Cannot start a run', { job: jobBells[0].name, error });
  if (failed.length > 0) await ring({ jobs: failed.map(({ jobBells }) => jobBells[0].name) }, RETRY_SECONDS);

  for (const check of [undefined, true] as const) {
    const jobs = late.filter((jobBells) => isCheck(jobBells) === (check ?? false)).map(([{ name }]) => name);
    if (jobs.length > 0) await ring({ jobs, check });
  }
  return started;
}

/** If this throws, SQS delivers the batch again. */
export function handlerFor(build: Build): Handler<SQSEvent, void> {
  const route = routerOf(new ServedJobs(build));
  return logged(
    (event: SQSEvent) => ({ step: 'start', bells: event.Records.length }),
    async ({ Records }): Promise<void> => {
      const lastBeginAt = performance.now() + LAST_BEGIN_MS;
      const bells = Records.map(bellOf);
      const started = await answer([...(await route(bells))], lastBeginAt);
      if (bells.some(({ deployed }) => deployed)) {
        await ring(isProject ? { check: true } : {}, NOTIFICATIONS_ON_SECONDS);
      }
      logger.appendKeys({ started: started.length > 0, ...(isProject && { jobs: started }) });
    },
  );
}
