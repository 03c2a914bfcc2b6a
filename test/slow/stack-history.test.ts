import { Size } from 'aws-cdk-lib';
import { lives, playLife } from '../history/deliveries';
import { histories, playHistory } from '../history/history';
import { scenarios } from '../history/scenarios';
import { stackDriver } from '../history/stack-driver';
import { deployed } from '../simulation/deployed';
import { synthesize } from '../simulation/synthesize';

jest.setTimeout(10 * 60_000);

describe.each([
  { seed: 31, shardBytes: 300, mirrorDeletes: false },
  { seed: 32, shardBytes: 1 << 20, mirrorDeletes: true },
])('with shards of $shardBytes bytes and mirrorDeletes $mirrorDeletes', ({ seed, shardBytes, mirrorDeletes }) => {
  it.each(scenarios)('$job on the stack equals its input throughout a history', async (scenario) => {
    const { job } = scenario;
    const stack = await deployed(synthesize({ jobs: [job], shardSize: Size.bytes(shardBytes), mirrorDeletes }));
    const [history] = histories(seed, 1, job === 'artist-plays' ? 20 : 10);
    await playHistory(scenario, stackDriver(stack, job), history!, mirrorDeletes);
  });
});

it.each([300, 1 << 20])(
  'counts each delivered record once on the stack, with shards of %i bytes',
  async (shardBytes) => {
    const job = 'artist-plays';
    const stack = await deployed(synthesize({ jobs: [job], shardSize: Size.bytes(shardBytes), mirrorDeletes: false }));
    const made = await playLife(stackDriver(stack, job), lives(shardBytes, 1, 16)[0]!);
    expect(made.size).toBeGreaterThan(8);
  },
);
