import fc from 'fast-check';
import { NO_ENTRIES, PagedMap } from '../../../lib/engine/state/paged-map';
import { type Page, Pages } from '../../../lib/engine/state/pages';
import { FolderStore } from '../../../lib/storage/folder-store';
import { tempFolder } from '../local-run';
import { type Call, watched } from '../watched-store';

function opener(pageBytes: number) {
  const calls: Call[] = [];
  const lake = watched(
    new FolderStore(tempFolder(), ''),
    (call, moment) => void (moment === 'before' && calls.push(call)),
  );
  return { calls, lake, open: (top: Page<string>) => new PagedMap(new Pages(lake, 'job', 'run'), top, pageBytes) };
}

const keyOf = (number: number) => `${number % 7}/${number}`;

it('holds what a Map holds through any changes, and finds it by key and by prefix', async () => {
  const stretch = fc.record({ first: fc.nat(3000), count: fc.nat(1200), isRemoved: fc.boolean() });
  const property = fc.asyncProperty(fc.array(fc.array(stretch, { maxLength: 3 }), { maxLength: 5 }), async (saves) => {
    const { open, lake } = opener(1000);
    const model = new Map<string, string>();
    let top: Page<string> = NO_ENTRIES;
    for (const [serial, stretches] of saves.entries()) {
      const map = open(top);
      for (const { first, count, isRemoved } of stretches) {
        for (const key of Array.from({ length: count }, (_, at) => keyOf(first + at))) {
          map.set(key, isRemoved ? undefined : `value ${serial}`.padEnd(80));
          if (isRemoved) model.delete(key);
          else model.set(key, `value ${serial}`.padEnd(80));
        }
      }
      top = JSON.parse(JSON.stringify(await map.save()));
      const sorted = [...model].sort(([a], [b]) => (a < b ? -1 : 1));
      const again = open(top);
      for (const prefix of ['', '3/', '3/1', '9'])
        expect(await again.all(prefix)).toEqual(sorted.filter(([key]) => key.startsWith(prefix)));
      const keys = ['', ...Array.from({ length: 90 }, (_, at) => keyOf(at * 47)), 'z'];
      await again.load(keys);
      expect(keys.map((key) => again.get(key))).toEqual(keys.map((key) => model.get(key)));
      const stored = (await lake.list('')).map(({ key }) => key);
      expect(stored).toEqual(expect.arrayContaining(await again.pageKeys()));
    }
  });
  await fc.assert(property, { seed: 3, numRuns: 6 });
});

it('reads and rewrites one page at each height for one key, and keeps its top small', async () => {
  const { open, calls } = opener(2000);
  const full = open(NO_ENTRIES);
  for (let number = 0; number < 30_000; number++)
    full.set(keyOf(number), 'a value of some length, like that of a file');
  const top = await full.save();
  expect([top.height, JSON.stringify(top).length < 17_000]).toEqual([2, true]);
  calls.length = 0;
  const map = open(top);
  await map.load([keyOf(777)]);
  map.set(keyOf(777), 'another');
  await map.save();
  expect(calls.map(({ method }) => method)).toEqual(['get', 'get', 'put', 'put']);
});
