import type { SQSEvent, SQSRecord } from 'aws-lambda';
import * as v from 'valibot';
import { Bell, NOTIFICATIONS_ON_SECONDS, STATE_MACHINE_VARIABLE } from '../lib/constructs/runtime/protocol';
import { RunStopped } from '../lib/errors';
import { logger } from './deployment';
import { lease, startForBell, turnsOf } from './executions';
import { isIdle } from './idle-check';
import type { Build } from './job-context';
import { type Handler, logged } from './logged';
import { ring } from './ring';

const stateMachineArn = v.parse(v.string(), process.env[STATE_MACHINE_VARIABLE]);

const Message = v.fallback(v.pipe(v.string(), v.parseJson(), Bell), {});

/** A check that comes a second time may be what killed this function, and becomes a plain bell. */
function bellOf({ body, attributes }: SQSRecord): Bell {
  const bell = v.parse(Message, body);
  return bell.check && Number(attributes.ApproximateReceiveCount) > 1 ? {} : bell;
}

async function needsRun(bells: readonly Bell[], code: string): Promise<boolean> {
  const rang = bells.filter(({ ended }) => ended === undefined);
  try {
    if (rang.length > 0 && (await turnsOf(stateMachineArn).absorbsBell())) return false;
    if (rang.some(({ check }) => !check)) return true;
    const claim = await lease.read();
    // Whatever fails here fails the execution too, where a run record and an alarm show it.
    if (rang.length > 0) return !(await isIdle(claim, code).catch(() => false));
    return claim !== undefined && !claim.released && bells.some(({ ended }) => ended === claim.holder);
  } catch (error) {
    if (error instanceof RunStopped) return rang.length > 0;
    throw error;
  }
}

/** A whole batch of bells starts at most one execution. If this throws, SQS delivers the batch again. */
export const handlerFor = ({ code }: Pick<Build, 'code'>): Handler<SQSEvent, void> =>
  logged(
    (event: SQSEvent) => ({ step: 'start', bells: event.Records.length }),
    async ({ Records }): Promise<void> => {
      const bells = Records.map(bellOf);
      const starts = await needsRun(bells, code);
      if (starts) await startForBell(stateMachineArn);
      if (bells.some(({ deployed }) => deployed)) await ring({}, NOTIFICATIONS_ON_SECONDS);
      logger.appendKeys({ started: starts });
    },
  );
