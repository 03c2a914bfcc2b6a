import { CHECK_GETS, idleBill, totalOf } from '../../../bench/bills';
import { ALARM_METRICS } from '../../../lib/constructs/monitoring';
import { billOf } from '../../../lib/cost/run-bill';
import { tempFolder, writeFiles } from '../../engine/local-run';
import { deployed } from '../../simulation/deployed';
import type { SimulatedStack } from '../../simulation/simulated-stack';
import { synthesize } from '../../simulation/synthesize';

const moduleOf = (name: string) => `import { defineTable } from 'shardlake';
export default defineTable({ name: '${name}', format: 'csv', columns: { id: 'bigint' } });`;

const [project, own] = [tempFolder(), tempFolder()];
writeFiles(project, { 'orders.ts': moduleOf('orders'), 'raw-items.ts': moduleOf('raw-items') });
writeFiles(own, { 'single.ts': moduleOf('single') });

/** What the stack is billed for while `happen` takes effect. */
async function counted(stack: SimulatedStack, happen: () => unknown) {
  const { endpoint, lambda, stepFunctions } = stack;
  const before = [endpoint.requests.length, lambda.calls.length, stepFunctions.executions.length];
  await happen();
  await stack.settle();
  const operations = endpoint.requests.slice(before[0]).map(({ operation }) => operation);
  return {
    transitions: stepFunctions.executions.slice(before[2]).flatMap(({ path }) => path).length,
    calls: lambda.calls.length - before[1]!,
    gets: operations.filter((operation) => operation === 's3:GetObject').length,
    puts: operations.filter((operation) => /^s3:(Put|List|Copy)/.test(operation)).length,
  };
}

it('bills an upload to a project, and its idle hour, as the model counts them', async () => {
  const stack = await deployed(synthesize({ project, jobs: [`${own}/single.ts`] }));
  await stack.settle();
  const upload = (key: string) => counted(stack, () => stack.upload(key, 'id\n1\n'));
  const single = await upload('single/rows/a.csv');
  const [orders, items] = [await upload('orders/a.csv'), await upload('raw_items/a.csv')];
  expect(single.transitions).toBeGreaterThan(0);
  expect(orders).toEqual(single);
  expect(items).toEqual({ ...single, puts: single.puts + 1 });
  const dollarsOf = (counts: typeof single) =>
    billOf({ ...counts, runs: 1, mibSeconds: 0, glueRequests: 0, reports: 0 }).dollars;
  expect(dollarsOf(items)).toBeLessThan(1.5 * dollarsOf(single));

  await stack.advance(3 * 3600);
  // Two pipelines, three jobs and four folders.
  const hour = await counted(stack, () => stack.advance(3600));
  expect(hour).toEqual({ transitions: 0, calls: 2, gets: 3 * CHECK_GETS, puts: 4 });

  const alarms = stack.template.all<{ Metrics?: { MetricStat?: object }[] }>('CloudWatch::Alarm');
  const metrics = alarms.flatMap(({ properties }) => properties.Metrics?.filter((it) => it.MetricStat) ?? [properties]);
  expect(metrics).toHaveLength(2 * ALARM_METRICS);
  expect(stack.template.all('Lambda::EventSourceMapping')).toHaveLength(2);
});

it('estimates an idle month of a project of 150 tables at under $3', () => {
  expect(totalOf(idleBill({ pipelines: 1, jobs: 150, folders: 300 }))).toBeLessThan(3);
});
