import type { SimulatedStack } from '../simulation/simulated-stack';
import { isMapper } from '../stack/plays-stack';
import type { Driver } from './history';

const DELIVERIES = { once: 1, rivals: 1, repeated: 2, lost: 0 };

export function stackDriver(stack: SimulatedStack, job: string): Driver {
  return {
    put: async (key, content) => stack.upload(`${job}/${key}`, content),
    remove: async (key) => stack.remove(`${job}/${key}`),
    async rename(from, to) {
      stack.upload(`${job}/${to}`, stack.endpoint.s3.get(stack.inputBucket, `${job}/${from}`)!);
      stack.remove(`${job}/${from}`);
    },
    queryAll: (queries) =>
      Promise.all(queries.map(async (sql) => (await stack.athena.select(sql, stack.database)).getRowsJS())),
    warnings: async () => stack.records(job).flatMap(({ warnings }) => warnings),
    async settle(delivery, change, during) {
      const earlier = stack.stepFunctions.executions.length;
      stack.bus.deliveries = () => DELIVERIES[delivery];
      await change();
      stack.bus.deliveries = () => 1;
      const mappers = stack.lambda.hold(isMapper);
      if (delivery === 'rivals') for (const input of [{ bell: true }, {}]) stack.startRun(job, input);
      // Only the schedule is left to ring for a lost event.
      const patience = stack.clock.now + (delivery === 'lost' ? 3600 : 60) * 1000;
      while (mappers.calls.length === 0 && stack.clock.now <= patience) await stack.advance(30);
      if (mappers.calls.length > 0) await during?.();
      await stack.advance(30);
      mappers.release();
      await stack.settle();
      expect(
        stack.stepFunctions.executions.slice(earlier).filter(({ status }) => status !== 'SUCCEEDED'),
      ).toMatchObject([]);
    },
  };
}
