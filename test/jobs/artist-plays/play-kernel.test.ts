import { PlayKernel } from '../../../lib/jobs/artist-plays/play-kernel';
import { TimeScanner } from '../../../lib/jobs/artist-plays/time-scanner';
import { WINDOW_BYTES } from '../../../lib/jobs/artist-plays/wasm/layout';
import { TimeZone } from '../../../lib/schema/time-zone';
import { noon, plays } from '../../engine/plays';

/** Gives the kernel all the text, and says how far it got and what it handed on. */
function sum(text: string, zone = 'UTC') {
  const bytes = Buffer.from(text);
  const sums = new Map<string, number>();
  let handedOn = 0;
  const kernel = PlayKernel.take({
    delimiter: 9,
    trustsUtf8: true,
    zone: TimeZone.named(zone),
    roles: Uint8Array.of(),
    times: new TimeScanner({}),
    total(day, name, start, end, count) {
      const key = `${day} ${name.toString('utf8', start, end)}`;
      sums.set(key, (sums.get(key) ?? 0) + count);
      handedOn++;
    },
  })!;
  kernel.forgetWindow();
  let at = 0;
  for (let before = -1; at > before && at < bytes.length; at = kernel.sumLines(bytes, at, bytes.length)) before = at;
  return { left: bytes.toString('utf8', at), lines: kernel.finish(), sums, handedOn };
}

const FIRST_DAY = 15_706;

it('tells apart names of any length that differ in any one byte', () => {
  const names = Array.from({ length: 100 }, (_, index) => 'a'.repeat(index + 1)).flatMap((name) => [
    name,
    ...Array.from(name, (_, at) => `${name.slice(0, at)}b${name.slice(at + 1)}`),
  ]);
  const text = [1, 9998].map((count) => names.map((name) => plays([name, 1, count])).join('')).join('');
  expect(sum(text)).toEqual({
    left: '',
    lines: 2 * names.length,
    sums: new Map(names.map((name) => [`${FIRST_DAY} ${name}`, 9999])),
    handedOn: names.length,
  });
});

it('keeps a CRLF whole wherever its window ends', () => {
  const line = `Queen\t${noon(1)}\t1\r\n`;
  const count = Math.ceil(WINDOW_BYTES / line.length) + 1;
  for (let shift = 1; shift <= line.length; shift++) {
    expect(sum('x'.repeat(shift) + line.repeat(count))).toMatchObject({ left: '', lines: count });
  }
});

it('leaves every name that has white space of any script at an end, and a line longer than its window', () => {
  const spaces = Array.from({ length: 0x10000 }, (_, code) => String.fromCharCode(code)).filter((one) => !one.trim());
  const names = [...spaces.flatMap((space) => [`${space}é`, `é${space}`]), 'x'.repeat(WINDOW_BYTES)];
  expect(names.filter((name) => sum(plays([name, 1, 1])).lines > 0)).toEqual([]);
});

it('asks the time zone for the day, and takes the first and last second that cannot spell a date', () => {
  const at = (...times: number[]) => times.map((time) => `A\t${String(time).padStart(10, '0')}\t1\n`).join('');
  const midnight = noon(1) + 6.5 * 3600;
  expect(sum(at(midnight - 1, midnight, midnight), 'Asia/Kolkata').sums).toEqual(
    new Map(Object.entries({ '15706 A': 1, '15707 A': 2 })),
  );
  expect(sum(at(94_694_400, 1_973_010_099)).sums).toEqual(new Map(Object.entries({ '1096 A': 1, '22835 A': 1 })));
  expect([94_694_399, 1_973_010_100, 2 ** 32 + noon(1)].map((time) => sum(at(time)).lines)).toEqual([0, 0, 0]);
});

it.each([
  ['slots', 1_100_000, ''],
  ['memory', 12_000, 'x'.repeat(4000)],
])('loses nothing when it runs out of %s', (_, count, padding) => {
  const lines = Array.from({ length: count }, (_, index) => plays([`${padding}${index}`, 1, 2]));
  const common = plays(['Queen', 1, 1]);
  const { lines: taken, sums, handedOn } = sum(common + lines.join('') + common);
  expect([taken, handedOn, sums.get(`${FIRST_DAY} Queen`)]).toEqual([count + 2, count + 2, 2]);
  expect([sums.size, new Set(sums.values())]).toEqual([count + 1, new Set([2])]);
});
