import { TABLE_KINDS } from '../../history/tables/definitions';
import { stackHistory } from '../../history/tables/stack-table';
import { tableSteps } from '../../history/tables/table-history';

jest.setTimeout(10 * 60_000);

it.each([
  { kind: 'plain', seed: 4, shardBytes: 1 << 20, mirrorDeletes: true, moves: ['delete', 'dropColumn', 'rebuild'] },
  { kind: 'daily', seed: 32, shardBytes: 300, moves: ['changeKey', 'drop', 'revert'] },
  {
    kind: 'keyed by latestBy',
    seed: 23,
    shardBytes: 1 << 20,
    moves: ['allowNull', 'keep', 'rename', 'renameWithFormerName'],
  },
  { kind: 'keyed by path', seed: 4, shardBytes: 300, moves: ['dropColumn', 'keep', 'undo'] },
  { kind: 'with path columns', seed: 3, shardBytes: 1 << 20, moves: ['rename'] },
  {
    kind: 'keyed with where',
    seed: 23,
    shardBytes: 1 << 20,
    moves: ['allowNull', 'keep', 'rename', 'renameWithFormerName'],
  },
] as const)('keeps a table on the stack equal to its model: $kind', async ({ kind, seed, moves, ...options }) => {
  const history = await stackHistory(TABLE_KINDS[kind], options);
  await history.play(tableSteps(seed, 8));
  expect([...history.made]).toEqual(expect.arrayContaining([...moves]));
});
