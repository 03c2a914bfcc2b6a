import { defineTable, type TableDefinition } from '../../../lib/definitions/api';
import type { Job } from '../../../lib/engine/job';
import { sweepFaults } from '../../engine/fault-sweep';
import { LocalRun } from '../../engine/local-run';
import { playSnapshotsInFolder } from '../../history/folder-snapshots';
import { snapshotTable } from '../../history/snapshots';

jest.setTimeout(3 * 60_000);

it.each([
  { kind: 'plain', seed: 1 },
  { kind: 'daily', seed: 2, mirrorDeletes: true },
  { kind: 'keyed', seed: 3 },
  { kind: 'daily', seed: 4, filesPerRun: 1 },
] as const)('keeps a table of snapshots equal to its model: %j', async (options) => {
  expect(await playSnapshotsInFolder(options, 24)).toBeGreaterThan(2);
});

it.each(['before', 'after'] as const)('switches snapshots whole when a run dies %s any call', async (moment) => {
  const part = (id: string) => `id,day,edit\n${id}1,2024-03-01,0\n${id}2,2024-03-01,0\n`;
  const local = new LocalRun(defineTable(snapshotTable('daily') as TableDefinition) as Job);
  local.write({ 'rows/jan/v1/a.csv': part('old'), 'rows/jan/v1/_SUCCESS': '' });
  local.write({
    'rows/jan/v2/a.csv': part('a'),
    'rows/jan/v2/b.csv': 'id,day,edit\nx,x,x\n',
    'rows/jan/v2/_SUCCESS': '',
  });
  await local.run();
  local.write({ 'rows/jan/v2/b.csv': part('b') });
  expect(await sweepFaults(local, moment, {})).toEqual(
    expect.arrayContaining(['put partials', 'put data', 'put jobs']),
  );
  expect((await local.query('SELECT id FROM t ORDER BY 1')).flat()).toEqual(['a1', 'a2', 'b1', 'b2']);
});
