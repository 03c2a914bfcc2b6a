import { gzipSync } from 'node:zlib';
import { Duration, Size } from 'aws-cdk-lib';
import { Schedule } from 'aws-cdk-lib/aws-events';
import { layoutOf } from '../../../lib/engine/state/layout';
import { noon, plays } from '../../engine/plays';
import { deployed } from '../../simulation/deployed';
import type { RecordedRequest } from '../../simulation/requests';
import type { SimulatedStack } from '../../simulation/simulated-stack';
import { synthesize } from '../../simulation/synthesize';
import {
  isMapper,
  isReducer,
  isSmall,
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

const SMALL_BYTES = 1024;
const props = { jobs: [JOB], shardSize: Size.bytes(64 * SMALL_BYTES) };
const assembly = synthesize(props);
const layout = layoutOf(JOB);
const HOUR = 3600;
let stack: SimulatedStack;

const executions = () => stack.stepFunctions.executions;
const ran = () => [isSmall, isMapper, isReducer].map((is) => stack.lambda.calls.filter(is).length);
const keysIn = (folder: string) => stack.endpoint.s3.list(stack.lakeBucket, folder).map(({ key }) => key);
const writes = (place: string) => (request: RecordedRequest) =>
  isSmall(request.caller) && request.operation === 's3:PutObject' && String(request.input.Key).includes(place);

async function after(seconds: number) {
  await stack.advance(seconds);
  await stack.settle();
}

beforeEach(async () => {
  stack = await playsStack(assembly);
  uploadPlays(stack, 'a', ['Queen', 1, 1]);
});

describe('a small run', () => {
  it('takes one call and three states, and leaves one object of scratch', async () => {
    await stack.settle();
    expect(await totals(stack)).toEqual(['2013-01-01 Queen 1']);
    expect(executions()).toMatchObject([
      { path: ['Small run', 'What is left', 'Nothing left to do'], output: { status: 'published' } },
    ]);
    expect([stack.lambda.calls.length, keysIn(layout.scratch).length]).toEqual([2, 1]);
  });

  it('hands its plan to the mappers when the input is large, and lists no second time', async () => {
    stack.upload(playsKey('b'), plays(['Queen', 1, 1]).repeat(100));
    await stack.settle();
    expect([ran(), await totals(stack)]).toEqual([[1, 2, 1], ['2013-01-01 Queen 101']]);
    expect(stack.endpoint.requests.filter(({ input }) => input.Prefix === playsKey(''))).toHaveLength(1);
  });

  it('hands a large day to the reducers when one line is added to it', async () => {
    const names = Array.from({ length: 400 }, (_, at): [string, number, number] => [(at ** 5).toString(36), 1, 1]);
    uploadPlays(stack, 'many', ...names);
    await stack.settle();
    const [, mappers, reducers] = ran();
    uploadPlays(stack, 'b', ['Queen', 1, 2]);
    await stack.settle();
    expect([ran(), await totals(stack)]).toEqual([[2, mappers, reducers! + 1], ['2013-01-01 Queen 3']]);
  });

  it('refuses the file that a reducer cannot take, and publishes the others', async () => {
    stack.upload(playsKey('huge'), `Queen\t${noon(1)}\t9223372036854775807\n`);
    await stack.settle();
    expect(stack.records(JOB)).toMatchObject([{ status: 'published', refusals: [{ file: 'plays/huge' }] }]);
    expect(await totals(stack)).toEqual(['2013-01-01 Queen 1']);
  });

  it('that a file kills is done again by mappers, which refuse that file alone', async () => {
    uploadPlays(stack, 'poison', ['Queen', 1, 10]);
    stack.endpoint.intercept((it) => (readsPlays('poison')(it) ? { crash: 'Runtime.OutOfMemory' } : undefined));
    await stack.settle();
    expect(stack.records(JOB)).toMatchObject([{ status: 'published', refusals: [{ file: 'plays/poison' }] }]);
    expect([ran()[0], await totals(stack)]).toEqual([1, ['2013-01-01 Queen 1']]);
  });

  it('that dies with its Parquet written is planned anew, and its files are swept', async () => {
    const cure = stack.endpoint.intercept((request) => {
      if (!writes('held.json')(request)) return undefined;
      cure();
      uploadPlays(stack, 'a', ['Queen', 1, 7]);
      return { crash: 'Runtime.ExitError' };
    });
    await stack.advance(60);
    expect([statuses(stack)[0], await totals(stack)]).toEqual(['published', ['2013-01-01 Queen 7']]);
    await after(2 * HOUR);
    expect(keysIn(`${layout.data}artist_plays/`)).toHaveLength(1);
  });

  it.each(['manifest.json', 'garbage.json', layout.runs])(
    'that dies as it writes %s is published by the state machine, which reads nothing again',
    async (place) => {
      stack.endpoint.intercept((it) => (writes(place)(it) ? { crash: 'Runtime.ExitError' } : undefined));
      await stack.settle();
      expect(stack.records(JOB)).toMatchObject([{ status: 'published', records: { accepted: 1 } }]);
      expect([ran(), await totals(stack)]).toEqual([[1, 0, 0], ['2013-01-01 Queen 1']]);
      expect(stack.bus.events.filter(({ source }) => source === 'shardlake')).toHaveLength(1);
    },
  );

  it('that dies after it let go of the lease is not done again, though another run has come between', async () => {
    await stack.settle();
    stack.remove(playsKey('a'));
    await stack.settle();
    // It dies as it tries again a release whose answer was lost.
    const faults = [{ crash: 'Runtime.ExitError' }, { reset: 'after' as const }];
    let isAnnounced = false;
    stack.endpoint.intercept((request) => {
      isAnnounced ||= request.operation === 'events:PutEvents';
      return isAnnounced && writes(layout.lease)(request) ? faults.pop() : undefined;
    });
    const forgetting = stack.startRun(JOB, { forget: ['plays/a'] });
    const takingOver = await stopAt(stack, isStep('acquire'));
    const other = stack.startRun(JOB);
    await stack.settle();
    takingOver.release();
    await stack.settle();
    expect([forgetting, other]).toMatchObject([{ output: { status: 'published' } }, { output: { status: 'idle' } }]);
    expect([stack.records(JOB).length, await totals(stack)]).toEqual([4, []]);
  });

  it('that was given up, and goes on all the same, does not commit', async () => {
    stack.endpoint.intercept((request) => {
      if (writes('held.json')(request)) {
        stack.endpoint.s3.put(stack.lakeBucket, String(request.input.Key), gzipSync('{"objects":[]}'));
      }
      return undefined;
    });
    await stack.settle();
    expect(stack.endpoint.requests.filter(writes(layout.manifest))).toEqual([]);
    expect([statuses(stack), await totals(stack)]).toEqual([['published'], ['2013-01-01 Queen 1']]);
  });

  it('that is stopped and redriven does not take the first call’s files for its own', async () => {
    const cure = stack.endpoint.intercept((request) => {
      if (!writes('held.json')(request)) return undefined;
      stack.stepFunctions.abort(executions()[0]!);
      return { crash: 'Runtime.ExitError' };
    });
    await stack.advance(60);
    cure();
    uploadPlays(stack, 'a', ['Queen', 1, 7]);
    stack.stepFunctions.redrive(executions()[0]!);
    await stack.settle();
    expect([executions()[0]!.status, await totals(stack)]).toEqual(['SUCCEEDED', ['2013-01-01 Queen 7']]);
  });

  it('fails with the cause and a record when the run cannot be done', async () => {
    await stack.settle();
    const execution = stack.startRun(JOB, { forget: ['plays/never'] });
    await stack.settle();
    const error = expect.stringContaining('plays/never');
    expect([execution, stack.records(JOB)[1]]).toMatchObject([{ cause: error }, { status: 'failed', error }]);
  });
});

it('starts no second execution for a bell that was dropped, if the run had seen its file', async () => {
  stack.upload(playsKey('b'), plays(['Queen', 1, 1]).repeat(100));
  const event = stack.bus.events.at(-1)!;
  const mappers = await stopAt(stack, isMapper);
  stack.bus.raise(event);
  await stack.settle();
  mappers.release();
  await stack.settle();
  expect([executions().length, await totals(stack)]).toEqual([1, ['2013-01-01 Queen 101']]);
});

describe('the hourly check', () => {
  it('starts no execution in a day with nothing to do, after an upload or before the first', async () => {
    await after(26 * HOUR);
    expect([executions().length, stack.lambda.calls.length]).toEqual([1, 2 + 26]);
    stack = await deployed(assembly);
    await after(2 * HOUR);
    expect([executions().length, stack.lambda.calls.length]).toEqual([0, 2]);
  });

  it('starts one to delete what a re-upload replaced, and then rests', async () => {
    await stack.settle();
    uploadPlays(stack, 'a', ['Queen', 1, 2]);
    await after(3 * HOUR);
    expect([statuses(stack), keysIn(`${layout.data}artist_plays/`).length]).toEqual([
      ['published', 'published', 'idle'],
      1,
    ]);
  });

  it('starts one to let go of a replaced version when it can no longer be restored', async () => {
    stack = await playsStack(synthesize({ ...props, schedule: Schedule.rate(Duration.days(1)) }));
    for (const day of [1, 2]) {
      uploadPlays(stack, 'a', ['Queen', day, 1]);
      await stack.settle();
    }
    const replaced = () => JSON.parse(String(stack.endpoint.s3.get(stack.lakeBucket, layout.manifest))).oldestReplaced;
    await after(6 * 24 * HOUR);
    expect([replaced(), executions().length]).toEqual([expect.any(Number), 3]);
    await after(3 * 24 * HOUR);
    expect(replaced()).toBeUndefined();
  });

  it('finds new settings when the deploy’s event was lost', async () => {
    await stack.settle();
    stack.bus.deliveries = ({ source }) => Number(source !== 'aws.cloudformation');
    stack.deploy(synthesize({ ...props, jobs: [{ job: JOB, settings: { timezone: 'Pacific/Kiritimati' } }] }));
    await after(HOUR);
    expect(await totals(stack)).toEqual(['2013-01-02 Queen 1']);
  });

  it('starts an execution, which fails with the cause, when it cannot list the input', async () => {
    await stack.settle();
    stack.endpoint.intercept(({ input }) =>
      input.Prefix === playsKey('') ? { status: 403, code: 'AccessDenied' } : undefined,
    );
    await after(HOUR);
    expect(statuses(stack)).toEqual(['published', 'failed']);
  });

  it('goes on trying a file that could not be read', async () => {
    const cure = stack.endpoint.intercept((it) =>
      readsPlays('a')(it) ? { status: 403, code: 'AccessDenied' } : undefined,
    );
    await after(3 * HOUR);
    cure();
    await after(HOUR);
    expect(await totals(stack)).toEqual(['2013-01-01 Queen 1']);
  });
});

it('rings again ten minutes after a deploy, for an upload that came before notifications were on', async () => {
  stack.deploy(assembly);
  await stack.settle();
  stack.bus.deliveries = () => 0;
  uploadPlays(stack, 'b', ['Queen', 1, 2]);
  await after(600);
  expect(await totals(stack)).toEqual(['2013-01-01 Queen 3']);
});

it('leaves an input of very many files to the lead function', async () => {
  await stack.settle();
  const claim = JSON.parse(String(stack.endpoint.s3.get(stack.lakeBucket, layout.lease)));
  expect(claim.left.files).toBe(1);
  const left = { ...claim.left, files: 400_000 };
  stack.endpoint.s3.put(stack.lakeBucket, layout.lease, JSON.stringify({ ...claim, left }));
  uploadPlays(stack, 'b', ['Queen', 1, 2]);
  await stack.settle();
  expect([executions()[1]!.path.includes('Plan'), await totals(stack)]).toEqual([true, ['2013-01-01 Queen 3']]);
});
