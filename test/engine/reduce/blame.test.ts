import { join } from 'node:path';
import { csv, defineJob, jsonLines } from '../../../lib/definitions/api';
import type { Job } from '../../../lib/engine/job';
import { LocalRun } from '../local-run';
import { noon, plays, playsRun, totals, treeOf } from '../plays';
import { watched } from '../watched-store';

const MOST = `Queen\t${noon(1)}\t9223372036854775807\n`;

it.each(['a', 'm', 'z'])('refuses the file whose count overflows a sum, when it is named %s', async (name) => {
  const local = playsRun({
    'plays/b': plays(['Queen', 1, 5]),
    [`plays/${name}`]: MOST + plays(['Doors', 2, 1]),
    'plays/y': plays(['Queen', 2, 7]),
  });
  const record = await local.run();
  expect(record).toMatchObject({ status: 'published', files: { added: 2, refused: 1 }, records: { read: 2 } });
  expect(record.refusals).toEqual([{ file: `plays/${name}`, cause: expect.stringMatching(/2013-01-01.*Queen/) }]);
  expect(await totals(local)).toEqual(['2013-01-01 Queen 5', '2013-01-02 Queen 7']);
  expect(Object.keys(treeOf(join(local.lake, 'data')))).toHaveLength(2);
  expect((await local.run()).status).toBe('idle');
});

const peak = (scale: (ms: number) => number = Number, revision = '') =>
  ({
    ...defineJob({
      name: 'peak',
      version: '1',
      partitionKey: 'bucket',
      sources: { hits: jsonLines<{ host: string; ms: number }>() },
      lookups: { hosts: { input: csv({ host: 'text', rack: 'text' }), key: ({ host }) => host } },
      tables: { peak: { host: 'string', ms: 'int', rack: 'int' } },
      map: (hit, emit) => emit(hit.host[0]!, hit.host, hit.ms),
      combine: Math.max,
      reduce: (host, ms, { write, lookups }) =>
        write('peak', { host, ms: scale(ms), rack: Number(lookups.hosts.get(host)?.rack ?? 0) }),
    }),
    revision,
    isOwnCode: true,
  }) as unknown as Job;
const hit = (host: string, ms: number) => `${JSON.stringify({ host, ms })}\n`;
const rows = (local: LocalRun) => local.query('SELECT host, ms, rack FROM peak ORDER BY 1');
const refused = ({ refusals }: { refusals: { file: string }[] }) => refusals.map(({ file }) => file);

it('finds every bad file among many, keeps the earlier version of one, and tries them again after an edit', async () => {
  const local = new LocalRun(peak(), { 'hits/07': hit('a7', 1) });
  await local.run();
  const isBad = (at: number) => [7, 8, 23].includes(at);
  local.write(
    Object.fromEntries(
      Array.from({ length: 30 }, (_, at) => [
        `hits/${String(at).padStart(2, '0')}`,
        hit(`${'ab'[at >> 4]}${at}`, isBad(at) ? 2.5 : 2),
      ]),
    ),
  );
  expect(refused(await local.run())).toEqual(['hits/07', 'hits/08', 'hits/23']);
  expect(await local.query('SELECT count(*), sum(ms) FROM peak')).toEqual([[28, 55]]);
  expect((await local.run({}, { job: peak(Math.ceil, 'rounded') })).files).toMatchObject({
    added: 2,
    changed: 1,
    refused: 0,
  });
});

it('refuses the lookup that brings the value, and not the files that are joined with it', async () => {
  const local = new LocalRun(peak(), { 'hits/1': hit('a', 1), 'hosts/list': 'host,rack\na,4\n' });
  await local.run();
  local.write({ 'hosts/list': 'host,rack\na,four\nb,five\n', 'hits/2': hit('b', 2) });
  expect(refused(await local.run())).toEqual(['hosts/list']);
  expect(await rows(local)).toEqual([
    ['a', 1, 4],
    ['b', 2, 0],
  ]);
});

it('stops and changes nothing when the code is to blame', async () => {
  const typo = peak((ms) => (ms as never as { round(): number }).round(), 'typo');
  const local = new LocalRun(peak(), { 'hits/1': hit('a', 1), 'hits/2': hit('b', 2) });
  await expect(local.run({}, { job: typo })).rejects.toThrow(
    /code is likely to blame.*hits\/1, hits\/2.*round is not a function/,
  );
  expect((await local.run()).files.added).toBe(2);
  local.write({ 'hits/3': hit('a', 3) });
  await expect(local.run({}, { job: typo })).rejects.toThrow('No new file brought the record');
  expect(await rows(local)).toEqual([
    ['a', 1, 0],
    ['b', 2, 0],
  ]);
});

it('blames no file for a partial that could not be fetched', async () => {
  const local = playsRun({ 'plays/a': plays(['Queen', 1, 5]) });
  const lake = watched(local.context().lake, ({ method, key }) => {
    if (method === 'read' && key.startsWith('partials/')) throw new Error('the network is down');
  });
  await expect(local.run({}, { lake })).rejects.toThrow(/^the network is down$/);
});

it('refuses the only file of a built-in job, whose code is never to blame', async () => {
  expect(refused(await playsRun({ 'plays/a': MOST + MOST }).run())).toEqual(['plays/a']);
});

it('blames code that fails on every file only after its first row', async () => {
  const local = new LocalRun(
    peak((ms) => (ms > 1 ? Number.NaN : ms)),
    { 'hits/1': hit('a', 1) + hit('a2', 2), 'hits/2': hit('b', 1) + hit('b2', 2) },
  );
  await expect(local.run()).rejects.toThrow('code is likely to blame');
  local.remove('hits/2');
  expect(refused(await local.run())).toEqual(['hits/1']);
});
