import type { NamedSource } from '../../lib/constructs/source-flags';
import { start } from '../cli/command';
import { plays, playsRun } from '../engine/plays';
import { deployed } from '../simulation/deployed';
import { USER } from '../simulation/requests';
import type { SimulatedStack } from '../simulation/simulated-stack';
import { synthesize } from '../simulation/synthesize';
import { FANNED_OUT, isMapper, JOB, playsKey, playsStack, stopAt, totals } from '../stack/plays-stack';

const queen = (count: number) => plays(['Queen', 1, count]);
const sum = (count: number) => [`2013-01-01 Queen ${count}`];
const placed = (source: NamedSource, mirrorDeletes = false) =>
  synthesize({ jobs: [JOB], mirrorDeletes, sources: { [`${JOB}.plays`]: source } });
const cli = (stack: SimulatedStack, ...args: string[]) =>
  stack.during(start([...args, '--stack', 'Shardlake'], { AWS_ENDPOINT_URL: stack.endpoint.url }).finished);

const usual = synthesize({ jobs: [JOB] });

it.each([false, true])(
  'neither doubles nor loses rows from deploy to deploy, with mirrorDeletes %s',
  async (mirrors) => {
    const stack = await playsStack(usual);
    const files = { 'plays/x': queen(1), 'plays/a/x': queen(10), x: queen(100) };
    for (const [path, text] of Object.entries(files)) stack.upload(`${JOB}/${path}`, text);
    await stack.settle();
    expect(await totals(stack)).toEqual(sum(11));
    stack.endpoint.s3.store.createBucket('copy');
    for (const [path, text] of Object.entries(files)) stack.endpoint.s3.put('copy', `old/${path}`, text);

    const steps: [NamedSource, inView: number][] = [
      [{ prefix: JOB, exclude: ['artists/'] }, 111],
      [{ prefix: `${JOB}/plays/a/` }, 10],
      [{ prefix: `${JOB}/`, include: ['plays/**'] }, 11],
      [{ bucketName: 'copy', prefix: 'old/', include: ['plays/**'] }, 11],
      [{ bucketName: 'copy', prefix: '' }, 111],
    ];
    for (const [source, inView] of steps) {
      await stack.advance(13 * 3600);
      // Requests are judged by the roles of today.
      expect(await stack.denials()).toEqual([]);
      stack.endpoint.requests.length = 0;
      stack.deploy(placed(source, mirrors));
      await stack.settle();
      expect([source, await totals(stack)]).toEqual([source, sum(mirrors ? inView : 111)]);
    }
    expect(
      stack.records(JOB).flatMap(({ warnings, refusals, error }) => [...warnings, ...refusals, error ?? []].flat()),
    ).toEqual([]);
  },
  120_000,
);

it('lets no run that was planned under one prefix commit under another', async () => {
  const stack = await playsStack(synthesize({ jobs: [JOB], ...FANNED_OUT }));
  for (const [path, count] of Object.entries({ x: 1, 'a/x': 10 })) stack.upload(playsKey(path), queen(count));
  const hold = await stopAt(stack, isMapper);
  stack.deploy(synthesize({ jobs: [JOB], ...FANNED_OUT, sources: { [`${JOB}.plays`]: { prefix: playsKey('a/') } } }));
  hold.release();
  await stack.settle();
  expect(stack.records(JOB)[0]).toMatchObject({
    status: 'failed',
    error: expect.stringContaining('deployed meanwhile'),
  });
  expect(await totals(stack)).toEqual(sum(10));
  // Some were made under the earlier roles.
  stack.endpoint.requests.length = 0;
});

describe('a prefix with wildcards in its name', () => {
  const PREFIX = 'a *?$' + '{aws:username} é/';
  const assembly = placed({ bucketName: 'theirs', prefix: PREFIX, include: ['2013/*.tsv'] });

  it('is uploaded to, listed by the head of its glob, and read as text', async () => {
    const stack = await deployed(assembly);
    const { input } = playsRun({ 'plays/2013/a.tsv': queen(1), 'plays/2013/b.tsv': queen(2), 'plays/notes': queen(4) });
    expect(await cli(stack, 'upload', JOB, '--input', input, '--exclude', 'b.*')).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/Not uploaded.*: plays\/notes\.\nUploaded 2 files/),
    });
    await stack.settle();
    expect(stack.endpoint.s3.list('theirs').map(({ key }) => key)).toEqual([`${PREFIX}2013/a.tsv`]);
    expect(await totals(stack)).toEqual(sum(1));
    const lists = stack.endpoint.requests.filter(({ input }) => input.Bucket === 'theirs' && input.Key === undefined);
    expect([...new Set(lists.map(({ input }) => input.Prefix))]).toEqual([`${PREFIX}2013/`]);

    stack.bus.deliveries = () => 0;
    for (const path of ['2013/new.tsv', '2013/new.txt']) stack.endpoint.s3.put('theirs', PREFIX + path, queen(8));
    const [{ pending }] = JSON.parse((await cli(stack, 'status', '--json')).stdout);
    expect(pending).toEqual([{ file: 'plays/2013/new.tsv', cause: 'new' }]);

    const { id: name, arn: principal } = stack.template.all('IAM::Role').find(({ id }) => id.includes('MapRole'))!;
    const resource = `arn:aws:s3:::theirs/${PREFIX.replace('*?', 'xyz')}2013/a.tsv`;
    expect(await stack.iam.allows({ name, principal }, { action: 's3:GetObject', resource })).toBe(false);
  });

  it('takes a 403 for a file that has just gone as a delete, and not as a refusal', async () => {
    const stack = await playsStack(assembly);
    const { s3 } = stack.endpoint;
    for (const name of ['gone', 'denied', 'good']) s3.put('theirs', `${PREFIX}2013/${name}.tsv`, queen(name.length));
    stack.endpoint.intercept(({ operation, input }) => {
      if (operation !== 's3:GetObject' || !/(gone|denied)\.tsv$/.test(input.Key as string)) return undefined;
      s3.delete('theirs', `${PREFIX}2013/gone.tsv`);
      return { code: 'AccessDenied', status: 403 };
    });
    await stack.settle();
    const refused = stack.records(JOB).flatMap(({ refusals }) => refusals.map(({ file }) => file));
    expect([[...new Set(refused)], await totals(stack)]).toEqual([['plays/2013/denied.tsv'], sum(4)]);
  });
});

it('writes nothing if a source turns out to be in the lake that the stack made', async () => {
  const { lakeBucket } = await deployed(usual);
  const stack = await playsStack(placed({ bucketName: lakeBucket, prefix: '' }));
  await expect(stack.advance(60)).rejects.toThrow('would watch the lake');
  expect(stack.endpoint.s3.list(lakeBucket)).toEqual([]);
});

describe('upload, before the bucket sends events', () => {
  const upload = (stack: SimulatedStack) =>
    cli(stack, 'upload', JOB, '--input', playsRun({ 'plays/a': queen(1) }).input);

  it('asks for the run itself', async () => {
    const stack = await deployed(usual);
    stack.bus.deliveries = ({ source }) => Number(source !== 'aws.s3');
    expect((await upload(stack)).stderr).not.toContain('warning');
    await stack.settle();
    expect(await totals(stack)).toEqual(sum(1));
  });

  it('only warns if it may not', async () => {
    const stack = await deployed(usual);
    stack.endpoint.intercept(({ caller, operation }) =>
      caller === USER && operation === 'sqs:SendMessage' ? { code: 'AccessDenied', status: 403 } : undefined,
    );
    expect(await upload(stack)).toMatchObject({ code: 0, stderr: expect.stringMatching(/warning: .*sqs:SendMessage/) });
    await stack.settle();
    expect(await totals(stack)).toEqual(sum(1));
  });

  it('works with the outputs of a stack that has no queue among them', async () => {
    const Outputs = Object.fromEntries(
      Object.entries(usual.template.Outputs!).filter(([key]) => !key.startsWith('Queue')),
    );
    const stack = await deployed({ ...usual, template: { ...usual.template, Outputs } });
    expect(await upload(stack)).toMatchObject({ code: 0, stderr: expect.not.stringContaining('warning') });
    await stack.settle();
    expect(JSON.parse((await cli(stack, 'status', '--json')).stdout)).toMatchObject([{ accepted: 2, pending: [] }]);
  });
});
