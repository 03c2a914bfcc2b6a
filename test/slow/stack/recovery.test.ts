import { LAMBDA_TIMEOUT_SECONDS } from '../../../lib/constructs/runtime/protocol';
import { layoutOf } from '../../../lib/engine/state/layout';
import type { SimulatedStack } from '../../simulation/simulated-stack';
import { synthesize } from '../../simulation/synthesize';
import {
  FANNED_OUT,
  isMapper,
  isReducer,
  isStep,
  JOB,
  playsKey,
  playsStack,
  readsPlays,
  statuses,
  stopAt,
  totals,
  uploadPlays,
} from '../../stack/plays-stack';

const assembly = synthesize({ jobs: [JOB], ...FANNED_OUT });
const layout = layoutOf(JOB);
let stack: SimulatedStack;

const executions = () => stack.stepFunctions.executions;
const manifest = () => String(stack.endpoint.s3.get(stack.lakeBucket, layout.manifest));

beforeEach(async () => {
  stack = await playsStack(assembly);
  uploadPlays(stack, 'a', ['Queen', 1, 1]);
});

describe('a run that is stopped', () => {
  it('is taken over one Lambda timeout later, with the upload whose bell it swallowed', async () => {
    const zombie = await stopAt(stack, isReducer);
    uploadPlays(stack, 'b', ['Queen', 1, 2]);
    await stack.settle();
    stack.stepFunctions.abort(executions()[0]!);
    zombie.release();
    await stack.advance(LAMBDA_TIMEOUT_SECONDS - 1);
    expect([executions()[1]!.path.includes('Plan'), await totals(stack)]).toEqual([false, []]);
    await stack.settle();
    expect(await totals(stack)).toEqual(['2013-01-01 Queen 3']);
    expect(executions().map(({ status }) => status)).toEqual(['ABORTED', 'SUCCEEDED']);
  });

  it('changes nothing when it is redriven after later runs', async () => {
    const hold = await stopAt(stack, isStep('shuffle'));
    stack.stepFunctions.abort(executions()[0]!);
    hold.release();
    uploadPlays(stack, 'a', ['Queen', 1, 5]);
    await stack.settle();
    const committed = manifest();

    stack.stepFunctions.redrive(executions()[0]!);
    await stack.settle();
    expect(executions()[0]).toMatchObject({ status: 'FAILED', cause: expect.stringContaining('Start a new run') });
    expect([manifest(), await totals(stack)]).toEqual([committed, ['2013-01-01 Queen 5']]);
  });

  it('goes on when it is redriven before anyone has taken over', async () => {
    const hold = await stopAt(stack, isMapper);
    stack.stepFunctions.abort(executions()[0]!);
    hold.release();
    await stack.advance(60);
    stack.stepFunctions.redrive(executions()[0]!);
    await stack.settle();
    expect([executions()[0]!.status, await totals(stack)]).toEqual(['SUCCEEDED', ['2013-01-01 Queen 1']]);
  });
});

it('gives rival executions their turns, one after the other', async () => {
  await stack.settle();
  stack.remove(playsKey('a'));
  uploadPlays(stack, 'b', ['Queen', 1, 2]);
  const rivals = [{}, { forget: ['plays/a'] }, { rebuild: true, onMissing: 'keep' }].map((it) =>
    stack.startRun(JOB, it),
  );
  await stack.settle();
  expect(rivals.map(({ status }) => status)).toEqual(['SUCCEEDED', 'SUCCEEDED', 'SUCCEEDED']);
  const times = stack.records(JOB).flatMap(({ startedAt, finishedAt }) => [startedAt, finishedAt]);
  expect([times, await totals(stack)]).toEqual([times.toSorted(), ['2013-01-01 Queen 2']]);
});

describe('a mapper that times out', () => {
  it('has only the file to blame refused, out of its whole pack, until that file changes', async () => {
    for (const path of ['b', 'poison', 'y', 'z']) uploadPlays(stack, path, ['Queen', 1, 10 ** path.length]);
    const cure = stack.endpoint.intercept((it) =>
      readsPlays('poison')(it) ? { crash: 'Sandbox.Timedout' } : undefined,
    );
    await stack.settle();
    expect(await totals(stack)).toEqual(['2013-01-01 Queen 31']);
    expect(stack.records(JOB)).toMatchObject([
      { status: 'published', refusals: [{ file: 'plays/poison', cause: expect.stringContaining('did not survive') }] },
    ]);

    const attempts = stack.endpoint.requests.filter(readsPlays('poison')).length;
    stack.startRun(JOB);
    await stack.settle();
    expect(stack.endpoint.requests.filter(readsPlays('poison'))).toHaveLength(attempts);

    cure();
    uploadPlays(stack, 'poison', ['Queen', 1, 100]);
    await stack.settle();
    expect(await totals(stack)).toEqual(['2013-01-01 Queen 131']);
  });

  it('refuses nothing if the second try succeeds', async () => {
    const faults = [{ crash: 'Sandbox.Timedout' }];
    stack.endpoint.intercept((request) => (readsPlays('a')(request) ? faults.pop() : undefined));
    await stack.settle();
    expect([faults, await totals(stack)]).toEqual([[], ['2013-01-01 Queen 1']]);
  });
});

it('fails with the cause when a task keeps failing, refuses nothing, and does not ring its own bell', async () => {
  const cure = stack.endpoint.intercept((it) =>
    readsPlays('a')(it) ? { status: 400, code: 'ExpiredToken' } : undefined,
  );
  await stack.settle();
  const error = expect.stringContaining(`Could not read s3://${stack.inputBucket}/${playsKey('a')}`);
  expect(executions()).toMatchObject([{ status: 'FAILED', cause: error }]);
  expect(stack.records(JOB)).toMatchObject([{ status: 'failed', error, refusals: [] }]);
  cure();
  await stack.advance(3600);
  await stack.settle();
  expect(await totals(stack)).toEqual(['2013-01-01 Queen 1']);
});

it.each(['manifest', 'runs'] as const)('commits once when the publisher dies after writing to %s', async (place) => {
  let written = 0;
  let died = false;
  stack.endpoint.intercept(({ operation, input }) => {
    if (written > 0 && !died) {
      died = true;
      return { crash: 'Runtime.ExitError' };
    }
    if (operation === 's3:PutObject' && String(input.Key).startsWith(layout[place])) written++;
    return undefined;
  });
  await stack.settle();
  expect([died, statuses(stack), await totals(stack)]).toEqual([true, ['published'], ['2013-01-01 Queen 1']]);
});

describe('the catalog', () => {
  it('is mended by the next run when Glue failed after the commit', async () => {
    stack.glue.failItem = () => 'InternalServiceException';
    await stack.settle();
    expect(stack.records(JOB)).toMatchObject([{ status: 'failed', error: expect.stringContaining('Glue refused') }]);
    stack.glue.failItem = undefined;
    stack.startRun(JOB);
    await stack.settle();
    expect([statuses(stack), await totals(stack)]).toEqual([['failed', 'idle'], ['2013-01-01 Queen 1']]);
  });

  it('is filled again, with no mapping, when a deploy has made a table anew', async () => {
    await stack.settle();
    const mapped = stack.lambda.calls.filter(isMapper).length;
    stack.glue.drop(stack.database, 'artist_plays');
    stack.deploy(assembly);
    expect(await totals(stack)).toEqual([]);
    await stack.settle();
    expect([stack.lambda.calls.filter(isMapper).length, await totals(stack)]).toEqual([mapped, ['2013-01-01 Queen 1']]);
  });
});

it('allows a mapper nothing in the input but to read it, and nothing in a table', async () => {
  await stack.settle();
  const { caller, input } = stack.endpoint.requests.find(readsPlays('a'))!;
  const tableFile = stack.endpoint.s3.list(stack.lakeBucket, layout.data)[0]!.key;
  const objects = [input, ...[tableFile, layout.manifest].map((Key) => ({ Bucket: stack.lakeBucket, Key }))];
  const attempts = [
    ...objects.flatMap((input) => ['s3:PutObject', 's3:DeleteObject'].map((operation) => ({ operation, input }))),
    { operation: 'glue:BatchCreatePartition', input: { DatabaseName: stack.database, TableName: 'artist_plays' } },
  ];
  for (const attempt of attempts) expect(await stack.iam.denials([{ caller, ...attempt }])).not.toEqual([]);
  expect(await stack.iam.denials([{ caller, operation: 's3:GetObject', input }])).toEqual([]);
  const callers = new Set(stack.endpoint.requests.map((request) => request.caller.principal));
  // Five functions, the state machine and EventBridge: all of them are judged when a test ends.
  expect(callers.size).toBe(7);
});
