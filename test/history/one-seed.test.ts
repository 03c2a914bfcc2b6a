/* One seed of each kind of history. test/slow plays many more, also on the simulated stack. */
import { artistPlays } from '../../lib/jobs/artist-plays';
import { LocalRun } from '../engine/local-run';
import { lives, playLife } from './deliveries';
import { folderDriver } from './folder-driver';
import { histories, playHistory } from './history';
import { scenarios } from './scenarios';
import { TABLE_KINDS } from './tables/definitions';
import { folderHistory } from './tables/folder-table';
import { tableSteps } from './tables/table-history';

it.each(Object.entries(TABLE_KINDS).map(([kind, definition], seed) => ({ kind, definition, seed })))(
  'keeps a table equal to its model throughout a history: $kind',
  ({ definition, seed }) => folderHistory(definition, { shardBytes: 300 }).play(tableSteps(seed, 40)),
);

describe('artist-plays', () => {
  const driver = () => folderDriver(new LocalRun(artistPlays), { shardBytes: 200 });

  it('equals its input throughout a history', () =>
    playHistory(scenarios.find(({ job }) => job === 'artist-plays')!, driver(), histories(1, 1, 12)[0]!, false));

  it('counts each delivered record once', async () => {
    expect((await playLife(driver(), lives(1, 1, 14)[0]!)).size).toBeGreaterThan(8);
  });
});
