import { TABLE_KINDS } from '../../history/tables/definitions';
import { folderHistory } from '../../history/tables/folder-table';
import { ALL_TABLE_MOVES, tableSteps } from '../../history/tables/table-history';

const FIRST_SEED = Number(process.env.PROPERTY_SEED ?? 100);
const HISTORIES = Number(process.env.PROPERTY_RUNS ?? 4);
const POLICIES = [{}, { onOverwrite: 'keep' }, {}, { mirrorDeletes: true }] as const;

const made = new Set<string>();

describe.each(Object.entries(TABLE_KINDS).map(([kind, definition], at) => ({ kind, definition, at })))(
  'a table in a folder, $kind',
  ({ definition, at }) => {
    const cases = Array.from({ length: HISTORIES }, (_, index) => ({
      seed: FIRST_SEED + at * HISTORIES + index,
      options: { ...POLICIES[index % POLICIES.length], shardBytes: [1 << 20, 300, 170][(index + at) % 3] },
    }));

    it.each(cases)('equals its model throughout history $seed', async ({ seed, options }) => {
      const history = folderHistory(definition, options);
      await history.play(tableSteps(seed, 25));
      for (const move of history.made) made.add(move);
    });
  },
);

it('has made every kind of move', () => expect(made).toEqual(new Set(ALL_TABLE_MOVES)));
