import * as fs from 'node:fs';
import { join } from 'node:path';
import { shardlake, start } from '../../cli/command';
import { tempFolder, writeFiles } from '../../engine/local-run';
import { FIXTURE, jobArgument, WRITTEN_AT } from '../../engine/state/format-2-lake';

function storedLake() {
  const folder = tempFolder();
  fs.cpSync(join(FIXTURE, 'lake'), join(folder, 'lake'), { recursive: true });
  fs.mkdirSync(join(folder, 'input/rows'), { recursive: true });
  return { folder, lake: join(folder, 'lake'), input: join(folder, 'input') };
}

const csvOf = async (lake: string, sql: string) =>
  (await shardlake('query', '--lake', lake, '--format', 'csv', sql)).stdout;

describe('a lake of format 2', () => {
  it.each(fs.readdirSync(join(FIXTURE, 'rows')))('gives the rows of %s', async (name) => {
    const { lake } = storedLake();
    const sql = `SELECT * FROM "${name.replace('.csv', '')}" ORDER BY ALL`;
    expect(await csvOf(lake, sql)).toBe(fs.readFileSync(join(FIXTURE, 'rows', name), 'utf8'));
  });

  it('takes status, restore, run and forget when all its input has expired', async () => {
    const { folder, lake, input } = storedLake();
    const flags = ['--lake', lake, '--input', input];
    const job = jobArgument('orders');
    const ids = async () =>
      (await csvOf(lake, 'SELECT id FROM orders WHERE id < 100 ORDER BY id')).split(/\s+/).slice(1, -1);
    // A version can be restored for a week, so these two commands get the clock of the day after it was replaced.
    writeFiles(folder, {
      'clock.cjs': `const shift = ${WRITTEN_AT + 86_400_000} - Date.now(), Real = Date;
        globalThis.Date = class extends Real {
          constructor(...given) { super(...(given.length > 0 ? given : [Real.now() + shift])); }
          static now() { return Real.now() + shift; }
        };`,
    });
    const nextDay = (...args: string[]) =>
      start(args, { NODE_OPTIONS: `--require ${JSON.stringify(join(folder, 'clock.cjs'))}` }).finished;
    const status = JSON.parse((await nextDay('status', job, '--lake', lake, '--json')).stdout);
    expect(status).toMatchObject([
      { kept: ['rows/first.csv', 'rows/wholesale.csv'], replaced: [{ file: 'rows/latest.csv' }] },
    ]);
    expect((await nextDay('restore', job, 'rows/latest.csv', ...flags)).code).toBe(0);
    expect(await ids()).toEqual(['2', '4', '5', '6']);

    writeFiles(input, {
      'rows/new.csv': 'Order No,placed_at,customer,items,total,paid\n8,2024-03-02 14:00:00,Ada,1,1,y\n',
    });
    expect((await shardlake('run', job, ...flags)).code).toBe(0);
    expect((await shardlake('forget', job, 'rows/first.csv', ...flags)).code).toBe(0);
    expect(await ids()).toEqual(['4', '5', '6', '8']);
  });
});
