import { shareOutLanes } from '../../../lib/engine/shuffle/lanes';
import type { PartitionEntry } from '../../../lib/engine/state/manifest';
import { tableJob } from './tables';

const MIB = 1024 * 1024;
const job = tableJob({ columns: { d: 'date' }, day: 'd' });
const context = { job, runId: 'run', catalog: { async sync() {} } };

const days = (count: number, mib: number) =>
  Array.from({ length: count }, (_, day) => {
    const bounds = Array.from({ length: 33 }, (_, slot) => (slot * mib * MIB) / 32);
    return [`table/${day}`, { partials: { a: bounds }, files: [] } as unknown as PartitionEntry] as const;
  });

it('leaves days whole where there are enough of them for the workers', () => {
  expect(shareOutLanes(context, days(5, 100), { workers: 2 }).flat()).toHaveLength(5);
});

it.each([{ workers: 2 }, { workers: 100, shardBytes: 2048 * MIB }])(
  'spreads one large day over tasks with %j',
  (options) => {
    expect(shareOutLanes(context, days(1, 600), options).length).toBeGreaterThanOrEqual(3);
  },
);
