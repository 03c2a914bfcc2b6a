import { join } from 'node:path';
import { tempFolder, writeFiles } from '../../engine/local-run';
import { playSnapshots, snapshotTable } from '../../history/snapshots';
import { stackDriver } from '../../history/stack-driver';
import { deployed } from '../../simulation/deployed';
import { synthesize } from '../../simulation/synthesize';

jest.setTimeout(5 * 60_000);

it('keeps a table of snapshots on the stack equal to its model, and sees a marker with or without its event', async () => {
  const folder = tempFolder();
  const declared = JSON.stringify(snapshotTable('daily'));
  writeFiles(folder, { 't.ts': `import { defineTable } from 'shardlake'; export default defineTable(${declared});` });
  const stack = await deployed(synthesize({ jobs: [{ job: join(folder, 't.ts') }] }));
  const { put, remove, queryAll, settle } = stackDriver(stack, 't');
  const rows = async () => (await queryAll(['SELECT id, edit FROM t']))[0] as unknown[][];
  async function run(request: object) {
    if (Object.keys(request).length > 0) stack.startRun('t', request);
    await stack.settle();
  }
  expect(await playSnapshots({ put, remove, rows, run }, 3, 8)).toBeGreaterThan(1);

  for (const [edit, delivery] of (['once', 'lost'] as const).entries()) {
    const march = async () => (await rows()).filter(([id]) => String(id).startsWith('mar')).sort();
    const before = await march();
    await put(`rows/mar/v${edit}/a.csv`, `id,day,edit\nmar1,2024-03-01,${edit}\nmar2,2024-03-01,${edit}\n`);
    await stack.settle();
    expect(await march()).toEqual(before);
    await settle(delivery, () => put(`rows/mar/v${edit}/_SUCCESS`, ''));
    expect(await march()).toEqual([
      ['mar1', edit],
      ['mar2', edit],
    ]);
  }
});
