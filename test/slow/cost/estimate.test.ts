import { Size } from 'aws-cdk-lib';
import { taskMemory } from '../../../lib/constructs/runtime/sizes';
import { estimate } from '../../../lib/cost/estimate';
import { plays } from '../../engine/plays';
import { synthesize } from '../../simulation/synthesize';
import { JOB, playsKey, playsStack } from '../../stack/plays-stack';

const SHARD_BYTES = 1900;
const assembly = synthesize({ jobs: [JOB], shardSize: Size.bytes(SHARD_BYTES) });
const PROFILE = {
  mapSecondsPerGb: 4,
  reduceSecondsPerGb: 2,
  partialShare: 0.1,
  tableShare: 0.05,
  partitionsPerGb: 30,
  filesPerPartition: 1,
};

it.each([4, 24])('counts within a tenth of what the simulated stack uses for %i shards', async (count) => {
  const stack = await playsStack(assembly);
  await stack.settle();
  const earlier = {
    requests: stack.endpoint.requests.length,
    calls: stack.lambda.calls.length,
    children: stack.stepFunctions.children.length,
  };
  stack.upload(
    playsKey('a'),
    Array.from({ length: count * 100 }, (_, line) => plays(['Queen', 1 + Math.floor(line / 150), 1])).join(''),
  );
  await stack.settle();

  const operations = stack.endpoint.requests.slice(earlier.requests).map(({ operation }) => operation);
  const children = stack.stepFunctions.children.slice(earlier.children);
  const counted = {
    transitions:
      stack.stepFunctions.executions.at(-1)!.path.length +
      children.reduce((sum, child) => sum + child.path.length + 1, 0),
    calls: stack.lambda.calls.length - earlier.calls,
    gets: operations.filter((operation) => operation === 's3:GetObject').length,
    puts: operations.filter((operation) => /^s3:(Put|List)/.test(operation)).length,
  };
  const shards = Array.from({ length: count }, () => ({ bytes: SHARD_BYTES, textBytes: SHARD_BYTES, files: 1 }));
  const days = stack.records(JOB).at(-1)!.tables.artist_plays!.written;
  const profile = { ...PROFILE, partitionsPerGb: ((days - 0.5) * 1e9) / (count * SHARD_BYTES) };
  const { counts } = estimate(shards, profile, { memory: taskMemory(1769), shardBytes: SHARD_BYTES, concurrency: 100 });
  const isClose = (name: keyof typeof counts) => Math.abs(counts[name] / counted[name] - 1) <= 0.1;
  const names = Object.keys(counted) as (keyof typeof counts)[];
  expect(
    names.filter((name) => !isClose(name)).map((name) => `${name}: ${counts[name]}, but counted ${counted[name]}`),
  ).toEqual([]);
});

describe('one shard of 780 MB', () => {
  const shard = { bytes: 780e6, textBytes: 780e6, files: 1 };
  const only = { ...PROFILE, reduceSecondsPerGb: 0, partialShare: 0, tableShare: 0 };
  const setup = { memory: taskMemory(1769), shardBytes: 1e9, concurrency: 100 };

  it('takes the ten seconds that the network needs, until a small function makes the CPU slower still', () => {
    expect(estimate([shard], only, setup).seconds).toBeCloseTo(5 + 0.5 + 10);
    expect(estimate([shard], only, setup).dollarsBy.lambda).toBeCloseTo(
      (10.5 * 1.7275 + 5 * 2.9375) * 0.0000133334 + 6 * 2e-7,
      7,
    );
    expect(estimate([shard], only, { ...setup, memory: taskMemory(1769 / 4) }).seconds).toBeCloseTo(
      5 + 0.5 + 0.78 * (4 + 1) * 4,
    );
  });

  it('bills the mapper for its own memory, not the reducer’s', () => {
    const dollars = (mapMib: number, reduceMib: number) =>
      estimate([shard], { ...only, partitionsPerGb: 0 }, { ...setup, memory: { mapMib, reduceMib, leadMib: 3008 } })
        .dollars;
    expect(dollars(2048, 1024) - dollars(1024, 1024)).toBeCloseTo(10.5 * 0.0000133334, 9);
    expect(dollars(1024, 2048)).toBe(dollars(1024, 1024));
  });

  it('names the first limit that more of them meet', () => {
    const limitOf = (count: number, profile = only) => estimate(new Array(count).fill(shard), profile, setup).limit;
    expect([limitOf(1), limitOf(101), limitOf(5001), limitOf(1, { ...only, mapSecondsPerGb: 2000 })]).toEqual(
      [/one function/, /100 tasks/, /several runs/, /900 s/].map((text) => expect.stringMatching(text)),
    );
  });
});

describe('a table of 16 buckets, at 200 GB', () => {
  const shards = new Array(100).fill({ bytes: 2e9, textBytes: 2e9, files: 1 });
  const buckets = { ...PROFILE, partialShare: 0.5, reduceSecondsPerGb: 100, mostPartitions: 16 };
  const setup = { memory: taskMemory(1769), shardBytes: 2e9, concurrency: 100 };

  it('has a reducer for each bucket, which runs out of time, unless lanes share the work', () => {
    const [whole, laned] = [1, 32].map((mostLanes) => estimate(shards, { ...buckets, mostLanes }, setup));
    // Besides the run's own five calls, and the mappers'.
    expect([whole, laned].map(({ counts }) => counts.calls - 105)).toEqual([16, 400]);
    expect(whole.limit).toContain('900 s');
    expect(laned.limit).not.toContain('900 s');
  });
});
