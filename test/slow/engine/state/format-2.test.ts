import * as fs from 'node:fs';
import { join } from 'node:path';
import type { LocalRun } from '../../../engine/local-run';
import { ledgerOf } from '../../../engine/plays';
import {
  FIXTURE,
  type Files,
  filesOf,
  JOBS,
  REFUSED,
  StoredJob,
  WRITTEN_AT,
} from '../../../engine/state/format-2-lake';

/* What every later release has to do with a lake of format 2. If one of these fails, mend the code, not the fixture. */

const DAY_MS = 86_400_000;
const liveFiles = (name: string): Files => ({ ...filesOf('input', name), ...filesOf('kept', name) });

const renamed = (files: Files): Files =>
  Object.fromEntries(
    Object.entries(files).map(([key, bytes]) => [
      key.replace(/\/(pagecounts-)?/, (_, dump) => (dump ? '/pageviews-' : '/new-')),
      bytes,
    ]),
  );

const only = (files: Files, isWanted: (key: string) => boolean): Files =>
  Object.fromEntries(Object.entries(files).filter(([key]) => isWanted(key)));

/** Each lane slot that has entries. */
async function slotsOf(local: LocalRun) {
  return (await (await ledgerOf(local)).partitionIndex.all()).flatMap(([partition, { partials }]) =>
    Object.values(partials).flatMap((bounds) =>
      bounds.slice(1).flatMap((end, slot) => (end > bounds[slot]! ? `${partition} ${slot}/${bounds.length - 1}` : [])),
    ),
  );
}

describe.each(JOBS)('%s', (name) => {
  it('reads no accepted file and rewrites nothing, if the input is as it was left', async () => {
    const stored = new StoredJob(name, WRITTEN_AT);
    const { read, tables, warnings } = await stored.run({}, await stored.sourcesAsLeft());
    expect([read.filter((key) => key !== REFUSED), tables, warnings]).toEqual([[], {}, []]);
  });

  it('knows its files by their content when their times and folder are new, and reads them once', async () => {
    const stored = new StoredJob(name, WRITTEN_AT);
    const { files, tables, warnings, refusals } = await stored.run();
    expect(refusals.filter(({ file }) => file !== REFUSED)).toEqual([]);
    const kept = Object.keys(filesOf('kept', name)).length;
    expect([files, tables, warnings]).toEqual([expect.objectContaining({ added: 0, replaced: 0, kept }), {}, []]);
    expect(await stored.run()).toMatchObject({ status: 'idle', read: [] });
  });

  it('has its entries in the slots that new ones go to, so that lanes bring equal keys together', async () => {
    const stored = new StoredJob(name, WRITTEN_AT);
    const slots = await slotsOf(await stored.clean(liveFiles(name)));
    expect(await slotsOf(stored.local)).toEqual(expect.arrayContaining(slots));
  });

  it.each([
    ['ten years on', 3650],
    ['by a clock that is a year behind', -365],
  ])('is extended and has files forgotten when all its input has expired, %s', async (_, days) => {
    const stored = new StoredJob(name, WRITTEN_AT + days * DAY_MS);
    const old = only(liveFiles(name), (key) => key !== REFUSED);
    const facts = only(old, (key) => !stored.isLookup(key));
    const before = await stored.rows();
    stored.expire();
    const { files, read } = await stored.run();
    expect(files).toMatchObject({ kept: Object.keys(facts).length, removed: 0 });
    expect([read.filter((key) => !stored.isLookup(key)), await stored.rows()]).toEqual([[], before]);

    // These touch every partition, so each is made again from the stored partials.
    const newer = renamed(facts);
    stored.local.write(newer);
    expect((await stored.run()).files).toMatchObject({ added: Object.keys(newer).length, refused: 0 });
    expect(await stored.rows()).toEqual(await stored.cleanRows({ ...old, ...newer }));

    const forget = Object.keys(filesOf('kept', name));
    expect((await stored.run({ forget })).files.removed).toBe(forget.length);
    const rest = only(old, (key) => !forget.includes(key));
    expect(await stored.rows()).toEqual(await stored.cleanRows({ ...rest, ...newer }));
  });
});

describe.each(fs.readdirSync(join(FIXTURE, 'replaced')))('the replaced version in %s', (name) => {
  const replaced = filesOf('replaced', name);
  const restore = Object.keys(replaced);

  it.each(['is still there', 'has expired'])('is restored on the sixth day, when the input %s', async (input) => {
    const stored = new StoredJob(name, WRITTEN_AT + 6 * DAY_MS);
    if (input === 'has expired') stored.expire();
    const before = await stored.rows();
    expect((await stored.run({ restore })).files.restored).toBe(1);
    expect(await stored.rows()).not.toEqual(before);
    expect(await stored.rows()).toEqual(await stored.cleanRows({ ...liveFiles(name), ...renamed(replaced) }));
  });

  it('is let go on the eighth', async () => {
    const stored = new StoredJob(name, WRITTEN_AT + 8 * DAY_MS);
    const before = await stored.rows();
    await expect(stored.run({ restore })).rejects.toThrow('replaced in the last 7 days');
    await stored.run();
    expect([await (await ledgerOf(stored.local)).replaced.all(), await stored.rows()]).toEqual([[], before]);
  });
});

it('remembers the deletes of a keyed table, and the rows that they hide', async () => {
  const stored = new StoredJob('customers', WRITTEN_AT);
  const customers = async () => (await stored.local.query("SELECT id || '@' || seq FROM customers ORDER BY id")).flat();
  expect(await customers()).toEqual(['1@4', '3@3', '6@10']);
  stored.expire();
  const row = (id: number, seq: number) => `${JSON.stringify({ id, seq, email: 'new@example.com' })}\n`;
  // 2 was deleted at 5, and 4 at 9.
  stored.local.write({ 'rows/4.json': row(2, 4) + row(3, 11) + row(4, 8) + row(7, 12) });
  await stored.run();
  expect(await customers()).toEqual(['1@4', '3@11', '6@10', '7@12']);
  await stored.run({ restore: ['rows/3.json'] });
  expect(await customers()).toEqual(['1@4', '3@11', '5@8', '6@10', '7@12']);
  await stored.run({ forget: ['rows/1.json'] });
  expect(await customers()).toEqual(['1@4', '3@11', '4@8', '5@8', '6@10', '7@12']);
});

it('joins kept rows against a new lookup, in the time zone that the lake remembers', async () => {
  const stored = new StoredJob('visits', WRITTEN_AT);
  stored.expire();
  stored.local.write({
    'hosts/more.csv': 'host,team,rack\nwiki,docs,2\n',
    'hits/new.csv': 'time,host,user,bytes\n2024-03-01T23:59:00Z,wiki,kim,40\n',
  });
  await stored.run();
  expect(await stored.local.query('SELECT * FROM visits ORDER BY dt, host')).toEqual([
    ['shop', 'sales', 7, 1, 100, '2024-03-01'],
    ['blog', 'press', null, 1, 60, '2024-03-02'],
    ['shop', 'sales', 7, 1, 520, '2024-03-02'],
    ['wiki', 'docs', 2, 2, 43, '2024-03-02'],
  ]);
});

it('goes back to the copy of a manifest that is lost, through its pages', async () => {
  const stored = new StoredJob('artist-plays', WRITTEN_AT);
  expect((await ledgerOf(stored.local)).root.maps.kept.height).toBe(1);
  const before = await stored.rows();
  fs.rmSync(join(stored.local.lake, 'jobs/artist-plays/manifest.json'));
  expect((await stored.run({ recover: true })).warnings).toEqual([expect.stringContaining('nothing is lost')]);
  expect(await stored.rows()).toEqual(before);
});
