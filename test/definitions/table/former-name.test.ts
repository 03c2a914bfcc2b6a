import type { Job } from '../../../lib/engine/job';
import { StoredJob, WRITTEN_AT } from '../../engine/state/format-2-lake';
import { type Declared, TableRun, tableJob } from './tables';

const FILE = 'id,at,op,v\n1,2024-03-02,U,new\n1,2024-03-01,U,old\n2,2024-03-01,U,x\n2,2024-03-02,D,y\n3,never,U,z\n';
const COLUMNS = { id: 'int', at: 'date', op: 'string', v: 'string' } as const;
const RENAMED = {
  no: { type: 'int', formerName: 'id' },
  changed: { type: 'date', formerName: 'at' },
  kind: { type: 'string', formerName: 'op' },
  w: { type: 'string', formerName: 'v' },
} as const;

it.each<[Partial<Declared>, Partial<Declared>]>([
  [{ day: 'at' }, { day: 'changed' }],
  [
    { key: ['id'], latestBy: 'at', deletedWhen: { op: 'D' } },
    { key: ['no'], latestBy: 'changed', deletedWhen: { kind: 'D' } },
  ],
])('keeps the values of a table with %j, and reads no file again', async (before, after) => {
  const table = new TableRun({ columns: COLUMNS, ...before }, { a: FILE, b: 'id,at,op,v\n4,2024-03-05,U,here\n' });
  await table.run({ settings: { 'max-bad-percent': '100' } });
  const rows = await table.rows();
  table.remove('rows/a');
  await table.run();
  table.edit({ columns: RENAMED, ...after });
  expect(await table.run()).toMatchObject({ records: { accepted: 0 }, warnings: [] });
  expect(await table.rows(`no, changed, kind, w, ${before.day ? 'dt' : 'bucket'}`)).toEqual(rows);
  expect((await table.query(table.job.reports!.rejects_by_column!.sql('true')))[0]![0]).toBe('changed');

  table.add({ c: 'id,at,op,v\n1,2024-02-01,U,older\n' });
  await table.run();
  expect((await table.rows('w')).length).toBe(rows.length + (before.day ? 1 : 0));
});

it('keeps the values of a lake of format 2 whose input has expired', async () => {
  const stored = new StoredJob('customers', WRITTEN_AT);
  const rows = await stored.local.query('SELECT id, seq, email, plan FROM customers ORDER BY ALL');
  stored.expire();
  const job: Job = tableJob({
    name: 'customers',
    format: 'json',
    columns: {
      no: { type: 'bigint', formerName: 'id' },
      version: { type: 'bigint', formerName: 'seq' },
      address: { type: 'string', formerName: 'email' },
      plan: 'string?',
    },
    key: ['no'],
    latestBy: 'version',
    deletedWhen: { op: 'D' },
  });
  Object.assign(stored.local, { job });
  await stored.run();
  expect(rows.length).toBeGreaterThan(0);
  expect(await stored.local.query('SELECT no, version, address, plan FROM customers ORDER BY ALL')).toEqual(rows);
});

it('keeps the values of a computed column', async () => {
  const twice = { type: 'int', value: (row: Record<string, unknown>) => 2 * Number(row.id) } as const;
  const declared = (computed: object) => ({ columns: { id: 'int' }, version: '1', computed }) as Declared;
  const table = new TableRun(declared({ twice }), { a: 'id\n4\n' });
  await table.run();
  table.remove('rows/a');
  table.edit(declared({ doubled: { ...twice, formerName: 'twice' } }));
  await table.run();
  expect(await table.rows('id, doubled')).toEqual([[4, 8]]);
});
