import { sweepFaults } from '../../engine/fault-sweep';
import type { EditName } from './definitions';
import { folderHistory } from './folder-table';
import type { Definition } from './rules';

const WRITES = ['put partials', 'put data', 'put jobs', 'copy tables', 'put catalog', 'delete data', 'put runs'];

/**
 * Sweeps faults over one run of a table that has a kept file. The run takes a new file, an overwritten one and `edit`,
 * with `--on-missing` if it asks for that. What it publishes is compared with the model.
 */
export async function sweepTableFaults(
  definition: Definition,
  edit: EditName,
  onMissing: 'keep' | 'drop' | undefined,
  moment: 'before' | 'after',
) {
  let isDue = false;
  let failedAt: string[] = [];
  const history = folderHistory(definition, { shardBytes: 700 }, async (local, options) => {
    if (isDue && options.onMissing === onMissing) failedAt = await sweepFaults(local, moment, options);
    else await local.run(options);
  });
  await history.play([{ files: [{ move: 'delete', dice: [0] }], action: 'once', roll: 0, answers: [] }]);
  if (definition.path)
    await history.step({ files: [{ move: 'upload', dice: [0, 7, 8] }], action: 'once', roll: 0, answers: [] });
  isDue = true;
  await history.step({
    files: [
      { move: 'overwrite', dice: [5, 9, 17, 22] },
      { move: 'upload', dice: [0, 12, 44] },
      // To a path with other values.
      ...(definition.path ? [{ move: 'rename' as const, dice: [0, 1] }] : []),
    ],
    action: edit,
    roll: 1,
    answers: onMissing ? [onMissing] : [],
  });
  expect([...history.made]).toEqual(expect.arrayContaining(['delete', 'overwrite', edit]));
  expect(history.made.has('rename')).toBe(definition.path !== undefined);
  expect(failedAt).toEqual(expect.arrayContaining(WRITES));
}
