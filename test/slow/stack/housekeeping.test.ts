import { layoutOf } from '../../../lib/engine/state/layout';
import { start } from '../../cli/command';
import { noon, plays } from '../../engine/plays';
import type { SimulatedStack } from '../../simulation/simulated-stack';
import { synthesize } from '../../simulation/synthesize';
import { JOB, playsKey, playsStack, statuses, totals, uploadPlays } from '../../stack/plays-stack';

const assembly = synthesize({ jobs: [JOB] });
const layout = layoutOf(JOB);
const HOUR_SECONDS = 3600;
let stack: SimulatedStack;

const cli = (...args: string[]) =>
  stack.during(start([...args, '--stack', 'Shardlake'], { AWS_ENDPOINT_URL: stack.endpoint.url }).finished);
const keysIn = (folder: string) => stack.endpoint.s3.list(stack.lakeBucket, folder).map(({ key }) => key);
const lastRecord = () => stack.records(JOB).at(-1)!;

async function execute(input: object = {}) {
  const execution = stack.startRun(JOB, input);
  await stack.settle();
  return execution;
}

beforeEach(async () => {
  stack = await playsStack(assembly);
  uploadPlays(stack, 'a', ['Queen', 1, 1]);
  await stack.settle();
});

afterEach(async () => expect(await stack.denials()).toEqual([]));

it('refuses the file of a poison record, and publishes the others in the same execution', async () => {
  stack.upload(playsKey('poison'), `Queen\t${noon(1)}\t${2n ** 63n - 1n}\n`);
  uploadPlays(stack, 'good', ['Queen', 1, 2], ['Doors', 2, 4]);
  await stack.settle();
  expect(stack.stepFunctions.executions.map(({ status }) => status)).toEqual(['SUCCEEDED', 'SUCCEEDED']);
  expect(lastRecord()).toMatchObject({ files: { added: 1 }, refusals: [{ file: 'plays/poison' }] });
  expect(await totals(stack)).toEqual(['2013-01-01 Queen 3', '2013-01-02 The Doors 4']);
  await execute();
  expect(lastRecord()).toMatchObject({ status: 'idle', inputBytesRead: 0 });
});

describe.each([
  ['the input of an execution', (input: object) => execute(input).then(({ status }) => status === 'SUCCEEDED')],
  ['--stack', (_: object, ...args: string[]) => cli(...args).then(({ code }) => code === 0)],
])('through %s', (_, request) => {
  it('restores an overwritten file, after the sweep has had its turn', async () => {
    uploadPlays(stack, 'a', ['Queen', 2, 2]);
    await stack.settle();
    await stack.advance(2 * HOUR_SECONDS);
    await execute();
    expect(await totals(stack)).toEqual(['2013-01-02 Queen 2']);
    expect(await request({ restore: ['plays/a'] }, 'restore', JOB, 'plays/a')).toBe(true);
    expect(await totals(stack)).toEqual(['2013-01-01 Queen 1', '2013-01-02 Queen 2']);
  });

  it('recovers from a damaged manifest, with the rows of an expired file', async () => {
    stack.remove(playsKey('a'));
    await stack.settle();
    stack.endpoint.s3.put(stack.lakeBucket, layout.manifest, '{"format":2,');
    uploadPlays(stack, 'b', ['Queen', 1, 2]);
    await stack.settle();
    expect(lastRecord()).toMatchObject({
      status: 'failed',
      error: expect.stringContaining('manifest.json is damaged'),
    });
    expect(await request({ recover: true }, 'run', JOB, '--recover')).toBe(true);
    expect(await totals(stack)).toEqual(['2013-01-01 Queen 3']);
  });
});

it.each([
  ['in one run', false],
  ['with a run between the copy and the delete', true],
])('counts a file once that is renamed and gets a new ETag, %s', async (_, isSlow) => {
  uploadPlays(stack, 'b', ['Queen', 1, 1]);
  // As with KMS, or another part size.
  Object.assign(stack.endpoint.s3.list(stack.inputBucket, playsKey('b'))[0]!, { etag: '"0123456789abcdef-2"' });
  if (isSlow) await stack.settle();
  stack.remove(playsKey('a'));
  await stack.settle();
  expect(stack.records(JOB)[1]!.inputBytesRead).toBe(plays(['Queen', 1, 1]).length);
  expect([lastRecord().files, await totals(stack)]).toMatchObject([{ renamed: 1, kept: 0 }, ['2013-01-01 Queen 1']]);
});

it('sweeps the files of runs that fail, even if none succeeds', async () => {
  const committed = [...keysIn(layout.partials), ...keysIn(layout.data)];
  stack.endpoint.intercept(({ operation, input }) =>
    operation === 's3:PutObject' && String(input.Key).startsWith(layout.data)
      ? { status: 400, code: 'ExpiredToken' }
      : undefined,
  );
  uploadPlays(stack, 'b', ['Queen', 1, 2]);
  await stack.settle();
  const { runId } = lastRecord();
  const leftovers = () => [...keysIn(`${layout.partials}${runId}/`), ...keysIn(`${layout.scratch}${runId}/`)];
  expect(leftovers()).not.toEqual([]);
  // One run marks the scratch, and one that comes a grace period later deletes it.
  for (let runs = 0; runs < 2; runs++) {
    await stack.advance(HOUR_SECONDS + 60);
    await execute();
  }
  expect([new Set(statuses(stack).slice(1)), leftovers()]).toEqual([new Set(['failed']), []]);
  expect([...keysIn(layout.partials), ...keysIn(layout.data)]).toEqual(expect.arrayContaining(committed));
  expect(await totals(stack)).toEqual(['2013-01-01 Queen 1']);
});

it('keeps, forgets and sweeps in a lake whose state is in pages', async () => {
  const paths = Array.from({ length: 40 }, (_, n) => `${'a-long-name/'.repeat(40)}${n}`);
  for (const [n, path] of paths.entries()) uploadPlays(stack, path, ['Doors', 2, n + 1]);
  await stack.settle();
  for (const path of paths) stack.remove(playsKey(path));
  await stack.settle();
  const { maps } = JSON.parse(String(stack.endpoint.s3.get(stack.lakeBucket, layout.manifest)));
  expect([maps.listed.height, maps.kept.height, maps.keys.height]).toEqual([1, 1, 1]);
  for (const path of paths.slice(0, 3)) await execute({ forget: [`plays/${path}`] });
  const pages = keysIn(layout.pages);

  await stack.advance(25 * HOUR_SECONDS);
  uploadPlays(stack, 'b', ['Doors', 2, 1000]);
  await stack.settle();
  expect(keysIn(layout.pages)).not.toEqual(expect.arrayContaining(pages));
  const [status] = JSON.parse((await cli('status', JOB, '--json')).stdout);
  expect([status.kept.length, statuses(stack).includes('failed')]).toEqual([37, false]);
  expect(await totals(stack)).toEqual(['2013-01-01 Queen 1', `2013-01-02 The Doors ${1000 + 820 - 6}`]);
});
