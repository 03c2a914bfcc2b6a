import { Size } from 'aws-cdk-lib';
import { OUTPUTS } from '../../../lib/constructs/output-names';
import { layoutOf } from '../../../lib/engine/state/layout';
import { deployed } from '../../simulation/deployed';
import { synthesize } from '../../simulation/synthesize';
import { centsOf, folderOf, orders, SALES_MODULE, tableModule, watch } from '../../stack/project-stack';

const NAMES = Array.from({ length: 17 }, (_, at) => `t${at}`);
const MODULES = {
  ...Object.fromEntries(NAMES.map((name) => [name, tableModule(name)])),
  'raw-orders': tableModule('raw-orders'),
  // Only a function has this variable, so the module loads at synthesis.
  broken: tableModule('broken', `if (process.env.SHARDLAKE) throw new Error('No luck.');`),
  sales: SALES_MODULE,
};
const projectOf = (modules: Record<string, string>) =>
  synthesize({ project: folderOf(modules).folder, shardSize: Size.kibibytes(64) });
const assembly = projectOf(MODULES);

it('takes uploads to several tables at once, though some of them fail', async () => {
  const stack = await deployed(assembly);
  const { s3 } = stack.endpoint;
  s3.put(stack.lakeBucket, layoutOf('t4').lease, 'not JSON');
  stack.endpoint.intercept(({ input }) =>
    input.Prefix === 't5/' || input.Key === layoutOf('t6').lease ? { status: 403, code: 'AccessDenied' } : undefined,
  );
  for (const job of ['broken', 't4', 't5', 't6']) stack.upload(`${job}/a.csv`, orders(1));
  stack.upload('t0/a.csv', orders(1));
  stack.upload('t1/rows/2026/a.csv', orders(2));
  stack.upload('t2/large.csv', orders(...Array.from({ length: 10_000 }, (_, at) => at)));
  stack.upload('raw_orders/a.csv', orders(3));
  stack.upload('sales/orders/a.csv', orders(4, 5));
  const startedAt = stack.clock.now;
  await stack.settle();

  expect(await Promise.all(['t0', 't1', 'raw_orders'].map((table) => centsOf(stack, table)))).toEqual([[1], [2], [3]]);
  expect(await stack.query('SELECT count(DISTINCT cents) AS n, count(*) AS m FROM t2')).toEqual([
    { n: 10_000, m: 10_000 },
  ]);
  const mapped = stack.lambda.calls.filter(({ name, event }) => /FunctionsMap/.test(name) && event.job === 't2');
  expect(mapped.length).toBeGreaterThan(1);
  const report = (name: string) =>
    s3.get(stack.lakeBucket, `reports/sales/${stack.records('sales')[0]!.runId}/${name}.csv`)?.toString();
  expect([report('days'), report('total')]).toEqual([
    expect.stringMatching(/days\W+1/),
    expect.stringMatching(/total\W+9/),
  ]);

  // Every job ran once, from the first batch of bells, and no batch failed.
  const { executions } = stack.stepFunctions;
  const ended = (status: string) =>
    executions
      .filter((one) => one.status === status)
      .map(({ name }) => name.slice(0, -37))
      .sort();
  expect(ended('SUCCEEDED')).toEqual(['raw-orders', 'sales', 't0', 't1', 't2']);
  expect(ended('FAILED')).toEqual(['broken', 't4', 't5', 't6']);
  for (const { startDate } of executions) expect(startDate - startedAt).toBeLessThan(30_000);
  expect(stack.lambda.calls.filter(({ name, error }) => /FunctionsStart/.test(name) && error)).toEqual([]);
  expect(stack.records('broken')).toMatchObject([
    { status: 'failed', error: expect.stringMatching(/broken.*No luck/) },
  ]);

  const lines = stack.lambda.logs.flatMap((text) => text.trim().split('\n')).map((line) => JSON.parse(line));
  expect(lines.filter(({ step, job }) => step && step !== 'start' && !job)).toEqual([]);
  const dimensions = lines.flatMap(({ _aws }) => _aws?.CloudWatchMetrics[0].Dimensions.flat() ?? []);
  expect(new Set(dimensions)).toEqual(new Set(['service']));
});

it('lists and runs only the job whose folder a key is in, however the key is spelled', async () => {
  const stack = await deployed(assembly);
  const seen = watch(stack);
  stack.upload('t1/"a" & 100%.csv', orders(1));
  stack.upload('nobody/a.csv', orders(1));
  await stack.settle();
  expect([seen.jobsRun(), seen.foldersListed(), await centsOf(stack, 't1')]).toEqual([['t1'], ['t1'], [1]]);

  const detail = { bucket: { name: stack.inputBucket }, object: { key: 't10%2Fa+b.csv' } };
  stack.queues.send(stack.template.all('SQS::Queue')[0]!.arn, JSON.stringify({ detail }));
  await stack.settle();
  expect(seen.jobsRun()).toEqual(['t1', 't10']);
});

it('rings again only for the job whose execution could not be started', async () => {
  const stack = await deployed(assembly);
  const mend = stack.endpoint.intercept(({ operation, input }) =>
    operation === 'states:StartExecution' && String(input.name).startsWith('t1-')
      ? { status: 400, code: 'ExecutionLimitExceeded' }
      : undefined,
  );
  const seen = watch(stack);
  for (const job of ['t0', 't1']) stack.upload(`${job}/a.csv`, orders(1));
  await stack.settle();
  mend();
  await stack.advance(1800);
  expect([seen.jobsRun(), await centsOf(stack, 't1')]).toEqual([['t0', 't1'], [1]]);
});

it('finds a lost upload in the hourly check, for one read and one listing of each idle table', async () => {
  const stack = await deployed(assembly);
  stack.upload('t0/a.csv', orders(1));
  await stack.settle();
  stack.bus.deliveries = ({ source }) => Number(source !== 'aws.s3');
  stack.upload('t16/a.csv', orders(2));
  const lost = watch(stack);
  await stack.advance(3600);
  await stack.settle();
  expect([lost.jobsRun(), await centsOf(stack, 't16')]).toEqual([['t16'], [2]]);

  const idle = watch(stack);
  await stack.advance(3600);
  await stack.settle();
  // A name with a hyphen has two folders.
  expect(idle.counts()).toMatchObject({ gets: 20, puts: 21, calls: 1, states: 0 });
});

it('runs the job of a stopped execution again, whatever that was named', async () => {
  const stack = await deployed(assembly);
  stack.bus.deliveries = ({ source }) => Number(source !== 'aws.s3');
  stack.upload('t3/large.csv', orders(...Array(200).fill(1)));
  const hold = stack.lambda.hold(({ name }) => /FunctionsMap/.test(name));
  const execution = stack.startRun('t3');
  await stack.settle();
  const seen = watch(stack);
  stack.stepFunctions.abort(execution);
  hold.release();
  await stack.settle();
  expect([seen.jobsRun(), (await centsOf(stack, 't3')).length]).toEqual([['t3'], 200]);
});

it('says what is wrong with an execution that names no job of the project', async () => {
  const stack = await deployed(assembly);
  const machine = stack.outputs[OUTPUTS.projectStateMachine]!;
  const executions = [{}, { job: 'sale' }, { job: 'constructor' }].map((input) =>
    stack.stepFunctions.start(machine, input),
  );
  await stack.settle();
  expect(executions.map(({ error, cause }) => `${error}: ${cause}`)).toEqual([
    expect.stringMatching(/^BadUsage: The execution's input names no job. Give an input such as {"job": /),
    expect.stringMatching(/^BadUsage: .* no job "sale". Did you mean "?sales/),
    expect.stringMatching(/^BadUsage: .* no job "constructor"/),
  ]);
  expect([stack.stepFunctions.executions.length, stack.endpoint.s3.list(stack.lakeBucket, '')]).toEqual([3, []]);
});

it('leaves other tables alone when a module is edited, even one that is in the middle of a run', async () => {
  const modules = { t0: tableModule('t0'), t1: tableModule('t1'), t2: tableModule('t2') };
  const stack = await deployed(projectOf(modules));
  for (const job of ['t0', 't1']) stack.upload(`${job}/a.csv`, orders(1, 2));
  await stack.settle();
  const hold = stack.lambda.hold(({ event }) => event.step === 'shuffle');
  stack.upload('t2/large.csv', orders(...Array(200).fill(1)));
  await stack.settle();

  const seen = watch(stack);
  stack.deploy(projectOf({ ...modules, t0: tableModule('t0', '', 'where: (row) => row.cents > 1') }));
  await stack.advance(60);
  hold.release();
  await stack.settle();
  expect([await centsOf(stack, 't0'), seen.filesRead()]).toEqual([[2], ['t0/a.csv']]);
  expect(stack.records('t1').map(({ status }) => status)).toEqual(['published', 'idle']);
  expect(stack.records('t2').map(({ status }) => status)).toEqual(['published']);
});
