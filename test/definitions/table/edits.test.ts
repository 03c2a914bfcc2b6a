import { defineJob, lines, sum } from '../../../lib/definitions/api';
import type { Job } from '../../../lib/engine/job';
import { LocalRun } from '../../engine/local-run';
import { type Declared, landed, TableRun, tableJob } from './tables';

const FEED: Declared = {
  columns: { id: 'int', seq: 'int?', v: 'string?' },
  key: ['id'],
  latestBy: 'seq',
  deletedWhen: { op: 'D' },
};

/** The feed, after its only file has expired. */
async function expired() {
  const table = new TableRun(FEED, { a: 'op,id,seq,v\nU,1,9,new\nU,1,2,old\nU,2,1,x\nD,2,2,\n' });
  await table.run();
  table.remove('rows/a');
  await table.run();
  return table;
}

it.each<Partial<Declared>>([
  { columns: { ...FEED.columns, op: 'string?' } },
  { deletedWhen: { kind: 'delete' } },
  { deletedWhen: undefined },
  { columns: { id: 'int', n: { type: 'bigint?', from: 'seq' }, v: 'string?' }, latestBy: 'n' },
])('keeps the deletes and the order of kept rows after the edit %j', async (edit) => {
  const table = await expired();
  table.edit({ ...FEED, ...edit });
  await table.run({ onMissing: 'keep' });
  expect(await table.rows('id, v')).toEqual([[1, 'new']]);
});

it('needs no flag to make the field of deletedWhen a column that allows null', async () => {
  const table = await expired();
  table.edit({ ...FEED, columns: { ...FEED.columns, op: 'string?' } });
  await table.run();
  expect(await table.rows('id, v, op')).toEqual([[1, 'new', null]]);
});

it('stops when kept rows lack the new latestBy', async () => {
  const table = await expired();
  table.edit({ ...FEED, columns: { ...FEED.columns, at: 'timestamp?' }, latestBy: 'at' });
  await expect(table.run({ onMissing: 'keep' })).rejects.toThrow(/they lack at/);
});

it('says that a renamed column is null in kept rows, and gives a name that comes back no old values', async () => {
  const table = await expired();
  table.edit({ ...FEED, columns: { id: 'int', seq: 'int?', w: { type: 'string?', from: 'v' } } });
  expect((await table.run({ onMissing: 'keep' })).warnings).toContainEqual(expect.stringMatching(/with null.*: w\.$/));
  table.edit({ ...FEED, columns: { ...FEED.columns, v: 'int?' } });
  await table.run({ onMissing: 'keep' });
  expect(await table.rows('id, v')).toEqual([[1, null]]);
});

it('reads a file again that returns after a column was dropped and added again', async () => {
  const table = await expired();
  for (const declared of [{ ...FEED, columns: { id: 'int', seq: 'int?' } } as Declared, FEED]) {
    table.edit(declared);
    await table.run({ onMissing: 'keep' });
  }
  table.add({ a: 'op,id,seq,v\nU,1,9,new\nU,1,2,old\nU,2,1,x\nD,2,2,\n' });
  await table.run();
  expect(await table.rows('id, v')).toEqual([[1, 'new']]);
});

it.each([
  ['2024-03-01 10:00:00.1239', '2024-03-01 10:00:00.123100'],
  ['2024-03-01T10:00:00.123000002Z', '1 March 2024 10:00:00.123000001'],
  ['1709287200123001', '1709287200123'],
])('takes %s to be later than %s, although both are cut', async (later, earlier) => {
  const declared: Declared = { columns: { id: 'int', at: 'timestamp', v: 'int' }, key: ['id'], latestBy: 'at' };
  const content = `id,at,v\n1,${later},1\n1,${earlier},0\n2,${earlier},0\n2,${later},1\n`;
  expect(await (await landed(declared, content, { 'sub-millisecond': 'cut' })).table.rows('v')).toEqual([[1], [1]]);
});

it('warns when a full load wins over a change by its name alone', async () => {
  const files = { '20240301-101500123.csv': 'id,seq\n1,2\n', 'LOAD00000001.csv': 'id,seq\n1,1\n' };
  const declared: Declared = { columns: { id: 'int', seq: 'int' }, key: ['id'] };
  expect((await new TableRun(declared, files).run()).warnings).toEqual([expect.stringContaining('full load')]);
  expect((await new TableRun({ ...declared, latestBy: 'seq' }, files).run()).warnings).toEqual([]);
});

describe("a module's settings", () => {
  it('leave the versions of earlier releases as they were', () => {
    const keyed: Declared = {
      columns: { id: 'int', at: 'timestamp' },
      key: ['id'],
      latestBy: 'at',
      deletedWhen: { gone: true },
      settings: { 'sub-millisecond': 'cut', 'date-order': 'dmy' },
    };
    expect(tableJob(keyed).version).toBe('table:FGn61vSV KguBjSy9 k0VSmsuT');
    expect(tableJob({ columns: { id: 'int' }, settings: { timezone: 'Asia/Tokyo', delimiter: 'pipe' } }).version).toBe(
      'table:KcFrFEA7 k0VSmsuT',
    );
  });

  it('take effect with no file read again, if they do not bear on reading', async () => {
    const declared: Declared = { columns: { id: 'int', v: 'string' }, key: ['id'] };
    const table = new TableRun(declared, { a: 'id,v\n1,free\n2,x\n' });
    await table.run();
    table.edit({ ...declared, settings: { 'on-overwrite': 'keep' } });
    expect((await table.run()).records.read).toBe(0);
    for (const content of ['id,v\n1,pro\n3,y\n', 'id,v\n1,free\n2,x\n']) {
      table.add({ a: content });
      await table.run();
    }
    expect((await table.rows('v')).flat()).toEqual(['free', 'x', 'y']);
  });

  it('include the limits and the places of columns, and are checked', async () => {
    const settings = { 'rows.columns': 'id:n', 'max-bad-records': '0' };
    const { refusals } = await new TableRun({ columns: { id: 'int' }, settings }, { a: 'n\n1\nx\n' }).run();
    expect(refusals).toMatchObject([{ cause: expect.stringContaining('1 of its 2') }]);
    expect(() => tableJob({ columns: { id: 'int' }, settings: { compression: 'lz9' } })).toThrow(/compression must be/);
  });

  it('do the same in a job that states its version', async () => {
    const jobWith = (settings: Record<string, string>) =>
      defineJob({
        name: 'j',
        version: '1',
        settings,
        sources: { rows: lines() },
        tables: { t: { n: 'bigint' } },
        map: (_, emit) => emit('2024-03-01', 'k', 1),
        combine: sum,
        reduce: (_, n, { write }) => write('t', { n }),
      }) as Job;
    const local = new LocalRun(jobWith({}), { 'rows/a': 'x\n' });
    await local.run();
    Object.assign(local, { job: jobWith({ 'on-overwrite': 'keep' }) });
    expect(await local.run()).toMatchObject({ records: { read: 0 }, settings: { 'on-overwrite': 'keep' } });
    expect(() => jobWith({ 'on-overwrite': 'kept' })).toThrow(/on-overwrite must be/);
  });
});
