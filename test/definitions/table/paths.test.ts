import { gzipSync } from 'node:zlib';
import { uploadInput } from '../../../lib/cli/stack/upload';
import { RowMapper } from '../../../lib/definitions/table/map/row-mapper';
import { moreToDo } from '../../../lib/engine/plan/listing';
import { loadManifest } from '../../../lib/engine/state/stored-manifest';
import { statusOf } from '../../../lib/engine/status';
import { type Declared, TableRun, tableJob } from './tables';

const region = { type: 'string', from: '$path.region' } as const;
const ORDERS: Declared = { path: '{region}/*.csv', columns: { id: 'int', region } };
const ONE = 'id\n1\n';
const shown = (table: TableRun) => table.rows('id, region');

describe('values', () => {
  it.each([
    ['csv', `id\n${'1\n'.repeat(3000)}`],
    ['json', '{"id":1}\n'.repeat(3000)],
  ] as const)('are parsed as their types, give the day, and leave %s to the kernel', async (format, content) => {
    const general = jest.spyOn(RowMapper.prototype, 'record');
    const table = new TableRun(
      {
        format,
        path: '**/{region}/o_{sent}_{rate}.txt',
        columns: {
          region,
          id: 'int',
          sent: { type: 'date', from: '$path.sent' },
          rate: { type: 'decimal(30,2)', from: '$path.rate' },
          month: { type: 'int?', from: '$path.month' },
        },
        day: 'sent',
      },
      {
        'month=03/żółw/o_2024-03-01_1.5.txt': content,
        'month=__HIVE_DEFAULT_PARTITION__/us/o_2024-03-02_2.txt.gz': gzipSync(content),
        'README.md': 'hello',
      },
    );
    const record = await table.run({ shardBytes: 4000 });
    expect(
      await table.query('SELECT region, rate::varchar, month, dt, count(*) FROM t GROUP BY ALL ORDER BY 1'),
    ).toEqual([
      ['us', '2.00', null, '2024-03-02', 3000],
      ['żółw', '1.50', 3, '2024-03-01', 3000],
    ]);
    expect(record.warnings).toEqual([]);
    expect(record.passedOver).toEqual([{ file: 'rows/README.md', cause: expect.stringContaining('does not match') }]);
    expect(general.mock.calls.length).toBeLessThan(30);
    general.mockRestore();
  });

  it('are the same on the general path', async () => {
    const columns = { id: 'int', twice: { type: 'string', from: 'id' }, region } as const;
    const table = new TableRun({ columns }, { 'region=a%2Fb/x.csv': 'id,region\n1,field\n' });
    await table.run();
    expect(await shown(table)).toEqual([[1, 'a/b']]);
  });

  it('refuse a file whose path does not fit, and warn of a null', async () => {
    const columns = { id: 'int', n: { type: 'int', from: '$path.n' }, m: { type: 'int?', from: '$path.m' } } as const;
    const table = new TableRun({ columns }, { 'n=x/a.csv': ONE, 'b.csv': ONE, 'n=1/c.csv': ONE });
    const { refusals, warnings } = await table.run();
    expect(refusals).toEqual([
      { file: 'rows/b.csv', cause: expect.stringContaining('has no folder "n=…"') },
      { file: 'rows/n=x/a.csv', cause: expect.stringContaining('does not fit the column n: "x"') },
    ]);
    expect(warnings).toEqual([expect.stringContaining('the column m is null')]);
    expect(await table.rows('id, n, m')).toEqual([[1, 1, null]]);
  });

  it('may be in the key, and say which row is the latest', async () => {
    const columns = { id: 'int?', v: 'string', region, n: { type: 'int', from: '$path.n' } } as const;
    const table = new TableRun(
      { path: '{region}/{n}.csv', columns, key: ['region', 'id'], latestBy: 'n' },
      { 'eu/9.csv': 'id,v\n1,old\n,blank\n', 'eu/10.csv': 'id,v\n1,new\n', 'us/1.csv': 'id,v\n1,other\n' },
    );
    await table.run();
    expect(await table.rows('v')).toEqual([['blank'], ['new'], ['other']]);
  });

  it('are seen by functions, and reach each row of an exploded record', async () => {
    const table = new TableRun(
      {
        format: 'json',
        path: '{region}/*',
        explode: 'items',
        columns: { n: { type: 'int?', from: 'items[]' }, region },
        where: (row) => row.region !== 'test',
        computed: { loud: { type: 'string', value: (row) => String(row.region).toUpperCase() } },
      },
      { 'eu/a': '{"items":[1,2]}\n', 'test/a': '{"items":[3]}\n' },
    );
    expect((await table.run()).records).toMatchObject({ accepted: 1, skipped: 1 });
    expect(await table.rows('n, loud')).toEqual([
      [1, 'EU'],
      [2, 'EU'],
    ]);
  });

  it('are seen by where in rows that the kernel reads', async () => {
    const many = `id\n${'1\n'.repeat(20_000)}`;
    const table = new TableRun(
      { ...ORDERS, where: (row) => row.region === 'eu' },
      { 'eu/a.csv': many, 'us/a.csv': many },
    );
    await table.run();
    expect(await table.query('SELECT region, count(*) FROM t GROUP BY 1')).toEqual([['eu', 20_000]]);
  });

  it('name the remedy for a folder that no column stores', async () => {
    const files = { 'area=eu/shop=7/a.csv': ONE };
    const { warnings } = await new TableRun({ ...ORDERS, path: 'area={region}/**' }, files).run();
    expect(warnings).toEqual([expect.stringContaining('"shop=…". To keep it, add a column with from: "$path.shop"')]);
  });
});

it.each([
  [{ path: '{regoin}/*.csv' }, '"region" (did you mean "regoin"?)'],
  [{ path: '{region/*.csv' }, 'its path has a brace'],
  [{ columns: { region } }, 'no column is from a field'],
  [{ columns: { id: 'int', p: { type: 'string', from: '$path' } } }, 'must name a part'],
  [{ columns: { id: 'int', region: { ...region, private: true } } }, 'private'],
  [{ key: ['id'], deletedWhen: { region: 'eu' } }, 'deletedWhen cannot go by region'],
])('the definition %j is reported', (changes, fault) => {
  expect(() => tableJob({ ...ORDERS, ...changes } as Declared)).toThrow(fault);
});

describe('identity', () => {
  const started = async (declared = ORDERS) => {
    const table = new TableRun(declared, { 'eu/a.csv': ONE });
    await table.run();
    return table;
  };
  const BOTH = [
    [1, 'eu'],
    [1, 'us'],
  ];
  const FORGET = expect.stringContaining('shardlake forget t rows/eu/a.csv');

  it('warns of a copy only under the same values', async () => {
    const table = await started();
    table.add({ 'us/a.csv': ONE, 'de/a.csv': `${ONE}2\n` });
    expect((await table.run()).warnings).toEqual([]);
    table.add({ 'us/b.csv': ONE });
    expect((await table.run()).warnings).toEqual([expect.stringContaining('same content as rows/us/a.csv')]);
  });

  it('reads nothing for a rename that keeps the values', async () => {
    const table = await started();
    table.rename('rows/eu/a.csv', 'rows/eu/b.csv');
    const record = await table.run();
    expect([record.files.renamed, record.records.read, record.warnings]).toEqual([1, 0, []]);
    expect(await shown(table)).toEqual([[1, 'eu']]);
  });

  const copy = (table: TableRun) => table.add({ 'us/a.csv': ONE });
  const remove = (table: TableRun) => table.remove('rows/eu/a.csv');
  it.each([
    ['in one run', [(table: TableRun) => table.rename('rows/eu/a.csv', 'rows/us/a.csv')]],
    ['by a copy and a later delete', [copy, remove]],
    ['by a delete and a later upload', [remove, copy]],
  ])('keeps both, and gives the forget command, for a move to other values %s', async (_, steps) => {
    const table = await started();
    const warnings = [];
    for (const step of [...steps, () => undefined]) {
      step(table);
      warnings.push(...(await table.run()).warnings);
    }
    expect(warnings).toEqual([FORGET]);
    expect(await shown(table)).toEqual(BOTH);
    await table.run({ forget: ['rows/eu/a.csv'] });
    expect(await shown(table)).toEqual([[1, 'us']]);
  });

  it('says nothing when one of two equal files expires', async () => {
    const table = new TableRun(ORDERS, { 'eu/a.csv': ONE, 'us/a.csv': ONE });
    await table.run();
    remove(table);
    expect((await table.run()).warnings).toEqual([]);
    expect(await shown(table)).toEqual(BOTH);
  });

  it('does not follow a content into a refused file under other values', async () => {
    const table = new TableRun({ columns: { id: 'int', region: { ...region, type: 'int' } } }, { 'region=1/a': ONE });
    await table.run();
    table.rename('rows/region=1/a', 'rows/region=x/a');
    expect((await table.run()).files).toMatchObject({ refused: 1, kept: 1 });
  });

  it('ignores a value that no column takes', async () => {
    const table = await started({ path: '{region}/*.csv', columns: { id: 'int' } });
    table.rename('rows/eu/a.csv', 'rows/us/a.csv');
    expect((await table.run()).files).toMatchObject({ renamed: 1, kept: 0 });
  });

  it('follows files whose layout changes together with the template', async () => {
    const table = await started();
    table.rename('rows/eu/a.csv', 'rows/v2/orders-eu.csv');
    table.edit({ ...ORDERS, path: 'v2/orders-{region}.csv' });
    expect((await table.run()).files).toMatchObject({ renamed: 1, kept: 0 });
    expect(await shown(table)).toEqual([[1, 'eu']]);
  });
});

describe('editing path', () => {
  const FILES = { 'eu/a.csv': ONE, 'us/b.csv': 'id\n2\n' };

  it('reads files again for their new values, and asks about those that it leaves out', async () => {
    const table = new TableRun(ORDERS, FILES);
    await table.run();
    table.edit({ ...ORDERS, path: 'eu/{region}.csv' });
    await expect(table.run()).rejects.toThrow(/rows\/us\/b.csv.*--on-missing/);
    await table.run({ onMissing: 'keep' });
    expect(await shown(table)).toEqual([
      [1, 'a'],
      [2, 'us'],
    ]);
  });

  it('keeps the rows of files that it leaves out, and stops a run that mirrors deletes', async () => {
    const table = new TableRun({ columns: { id: 'int' } }, FILES);
    await table.run();
    table.edit({ path: 'eu/*', columns: { id: 'int' } });
    const mirror = () => expect(table.run({ mirrorDeletes: true })).rejects.toThrow(/us\/b.csv\. This run mirrors/);
    await mirror();
    const { warnings, records } = await table.run();
    expect([warnings, records.read]).toEqual([[expect.stringContaining('no longer matches')], 0]);
    await mirror();
    expect(await table.rows('id')).toEqual([[1], [2]]);
    await table.run({ mirrorDeletes: true, onMissing: 'drop' });
    expect(await table.rows('id')).toEqual([[1]]);
  });

  it('warns if nothing matches', async () => {
    const { warnings } = await new TableRun({ ...ORDERS, path: 'rows/{region}/*.csv' }, FILES).run();
    expect(warnings).toEqual([expect.stringContaining('No file does.')]);
  });
});

it('leaves nothing pending for a file that does not match, also for a status without the module', async () => {
  const table = new TableRun(ORDERS, { 'eu/a.csv': ONE, 'notes.txt': 'x' });
  const context = table.context();
  await table.run({}, context);
  expect(await moreToDo(context)).toBe(false);
  const { manifest } = (await loadManifest(context.lake, 't'))!;
  const { pending, passedOver } = await statusOf(context.lake, manifest, context.sources);
  expect([pending, passedOver.map(({ file }) => file)]).toEqual([[], ['rows/notes.txt']]);
});

it('uploads only the files that a run would read', async () => {
  const from = new TableRun(ORDERS, { 'eu/a.csv.gz': gzipSync(ONE), 'eu/notes.txt': 'x' });
  const to = new TableRun(ORDERS);
  const { unmatched } = await uploadInput(from.job, from.context().sources, to.context().sources);
  expect(unmatched.map(({ path }) => path)).toEqual(['eu/notes.txt']);
  expect((await to.run()).files).toMatchObject({ added: 1, passedOver: 0 });
});
