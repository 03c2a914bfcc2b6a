import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Size } from 'aws-cdk-lib';
import { start } from '../../cli/command';
import { tempFolder, writeFiles } from '../../engine/local-run';
import { deployed } from '../../simulation/deployed';
import type { SimulatedStack } from '../../simulation/simulated-stack';
import { synthesize } from '../../simulation/synthesize';
import type { Assembly } from '../../simulation/template';
import { centsOf, folderOf, orders, SALES_MODULE, tableModule, watch } from '../../stack/project-stack';

const others = { refunds: tableModule('refunds'), sales: SALES_MODULE };
const all = folderOf({ ...others, orders: tableModule('orders') });
const shardSize = Size.kibibytes(256);
const outside = synthesize({ project: folderOf(others).folder, jobs: [all.pathOf('orders')], shardSize });
const inside = synthesize({ project: all.folder, shardSize });

/** Requests are judged by the roles as they are then, so those of the old roles are judged first. */
async function redeploy(stack: SimulatedStack, assembly: Assembly) {
  expect(await stack.denials()).toEqual([]);
  stack.endpoint.requests.length = 0;
  const seen = watch(stack);
  stack.deploy(assembly);
  await stack.settle();
  return seen;
}

it('moves a table into the project and out again with its rows, those of expired files too', async () => {
  const stack = await deployed(outside);
  for (const cents of [1, 2]) stack.upload(`orders/rows/${cents}.csv`, orders(cents));
  await stack.settle();
  stack.remove('orders/rows/1.csv');
  await stack.settle();

  expect((await redeploy(stack, inside)).filesRead()).toEqual([]);
  expect(stack.records('orders').at(-1)!.status).toBe('idle');
  stack.upload('orders/3.csv', orders(3));
  stack.upload('orders/rows/4.csv', orders(4));
  await stack.settle();
  expect(await centsOf(stack, 'orders')).toEqual([1, 2, 3, 4]);

  expect((await redeploy(stack, outside)).filesRead()).toEqual([]);
  stack.upload('orders/rows/5.csv', orders(5));
  await stack.settle();
  expect(await centsOf(stack, 'orders')).toEqual([1, 2, 3, 4, 5]);
  expect(stack.records('orders').filter(({ status }) => status === 'failed')).toEqual([]);
});

it('takes over the lease of a run that the move cut short, once its functions must have ended', async () => {
  const stack = await deployed(outside);
  const hold = stack.lambda.hold(({ name }) => /FunctionsMap/.test(name));
  stack.upload('orders/rows/large.csv', orders(...Array(1000).fill(1)));
  await stack.settle();
  // The rule that would tell of it is deleted with the state machine.
  stack.bus.deliveries = ({ source }) => Number(source !== 'aws.states');
  stack.stepFunctions.abort(stack.stepFunctions.executions[0]!);
  hold.release();
  await stack.settle();
  const movedAt = stack.clock.now;
  await redeploy(stack, inside);
  expect(await centsOf(stack, 'orders')).toHaveLength(1000);
  expect(Date.parse(stack.records('orders')[0]!.startedAt) - movedAt).toBeGreaterThanOrEqual(900_000);
  expect(stack.stepFunctions.executions.filter(({ status }) => status === 'FAILED')).toEqual([]);
});

it('takes a small upload in a project for at most 1.5 times the requests, calls and states of a job of its own', async () => {
  const stack = await deployed(outside);
  const countsOf = async (key: string, cents: number) => {
    const seen = watch(stack);
    stack.upload(key, orders(cents));
    await stack.settle();
    return seen.counts();
  };
  for (const cents of [1, 2]) {
    const own = await countsOf(`orders/rows/${cents}.csv`, cents);
    const shared = await countsOf(`refunds/${cents}.csv`, cents);
    expect(own).toMatchObject({ calls: 2, states: 3 });
    for (const kind of ['gets', 'puts', 'others', 'calls', 'states'] as const) {
      expect(shared[kind]).toBeLessThanOrEqual(1.5 * own[kind]);
    }
  }
});

it('serves every --stack command for a project’s jobs, beside a job of its own', async () => {
  const stack = await deployed(outside);
  const cli = (...args: string[]) =>
    stack.during(start([...args, '--stack', 'Shardlake'], { AWS_ENDPOINT_URL: stack.endpoint.url }).finished);
  const input = tempFolder();
  writeFiles(input, { 'a.csv': orders(1), 'b.csv': orders(2) });
  // Only the command's own bell is left to start a run.
  stack.bus.deliveries = ({ source }) => Number(source !== 'aws.s3');
  expect(await cli('upload', all.pathOf('refunds'), '--source', `rows=${input}`)).toMatchObject({ code: 0 });
  await stack.settle();
  expect([stack.stepFunctions.executions.length, await centsOf(stack, 'refunds')]).toEqual([1, [1, 2]]);

  stack.remove('refunds/a.csv');
  stack.upload('refunds/b.csv', orders(3));
  expect(JSON.parse((await cli('run', 'refunds', '--json')).stdout)).toMatchObject({ status: 'published' });
  expect(await cli('forget', 'refunds', 'rows/a.csv')).toMatchObject({ code: 0 });
  expect(await cli('restore', 'refunds', 'rows/b.csv')).toMatchObject({ code: 0 });
  const rows = await cli('query', 'SELECT cents FROM refunds ORDER BY cents', '--format', 'json');
  expect(JSON.parse(rows.stdout)).toEqual([{ cents: 2 }, { cents: 3 }]);

  stack.upload('sales/orders/a.csv', orders(7));
  const statuses = JSON.parse((await cli('status', '--json')).stdout);
  expect(Object.fromEntries(statuses.map(({ job, pending }) => [job, pending.length]))).toEqual({
    orders: 0,
    refunds: 0,
    sales: 1,
  });
  expect([(await cli('run', 'sales')).code, (await cli('run', 'orders')).code]).toEqual([0, 0]);
  const out = tempFolder();
  await cli('report', all.pathOf('sales'), '--out', out);
  expect(readFileSync(join(out, 'total.csv'), 'utf8')).toBe('total\n7\n');
});
