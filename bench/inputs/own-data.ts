/* What users land with `defineTable`: a file for each day, its rows in time order. */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { DAY_SECONDS, dateOfDay } from './calendar';
import { type FileWriter, writeFile, writeLines } from './file-writer';
import { distinct, Random, scatter } from './random';
import { FIRST_NAMES, inventName, inventWord } from './words';

const TWO_DIGITS = Array.from({ length: 100 }, (_, value) => String(value).padStart(2, '0'));
const HEX = Array.from({ length: 1 << 16 }, (_, value) => value.toString(16).padStart(4, '0'));
const DATES = Array.from({ length: 366 }, (_, day) => dateOfDay(day));

/** `seconds` count from the start of the first day. */
function writeTime(out: FileWriter, seconds: number, separator: string): FileWriter {
  const second = Math.floor(seconds) % DAY_SECONDS;
  out.ascii(DATES[Math.floor(seconds / DAY_SECONDS)]!).ascii(separator);
  out.ascii(TWO_DIGITS[Math.floor(second / 3600)]!).ascii(':');
  return out
    .ascii(TWO_DIGITS[Math.floor(second / 60) % 60]!)
    .ascii(':')
    .ascii(TWO_DIGITS[second % 60]!);
}

const writeCents = (out: FileWriter, cents: number): FileWriter =>
  out
    .digits(Math.floor(cents / 100))
    .ascii('.')
    .ascii(TWO_DIGITS[cents % 100]!);

interface Days {
  readonly rows: number;
  readonly days: number;
}

function writeDays(
  folder: string,
  extension: string,
  header: string,
  { rows, days }: Days,
  writeRow: (out: FileWriter, row: number, seconds: number) => void,
): void {
  const daily = Math.ceil(rows / days);
  for (let day = 0; day < days; day++) {
    writeFile(join(folder, `${DATES[day]}.${extension}`), (out) => {
      out.ascii(header);
      for (let row = 0; row < daily; row++) writeRow(out, day * daily + row, (day + row / daily) * DAY_SECONDS);
    });
  }
}

/** About 100 bytes a row. */
export function writeTrips(folder: string, size: Days): void {
  const random = new Random(11);
  const zones = distinct(260, () => inventName(random, 2));
  const payments = ['card', 'card', 'card', 'cash', 'cash', 'app', 'voucher'];
  const header = 'id,pickup,dropoff,passengers,distance,latitude,longitude,fare,tip,shared,payment,zone\n';
  writeDays(join(folder, 'rows'), 'csv', header, size, (out, row, seconds) => {
    const miles = 0.3 + 12 * random.fraction() ** 3;
    const fare = 300 + 50 * Math.floor(miles * (4 + 2 * random.fraction()));
    out.digits(row + 1).ascii(',');
    writeTime(out, seconds, ' ').ascii(',');
    writeTime(out, seconds + 60 + miles * (120 + random.below(200)), ' ').ascii(',');
    if (!random.chance(0.03)) out.digits(1 + random.zipf(6));
    writeCents(out.ascii(','), Math.floor(miles * 100));
    out.ascii(',40.').digits(600_000 + random.below(250_000));
    out.ascii(',-73.').digits(750_000 + random.below(250_000));
    writeCents(out.ascii(','), fare);
    writeCents(out.ascii(','), random.chance(0.35) ? 0 : random.below(fare / 4));
    out
      .ascii(random.chance(0.1) ? ',true,' : ',false,')
      .ascii(random.pick(payments))
      .ascii(',');
    out.text(zones[random.zipf(zones.length)]!).ascii('\n');
  });
}

/** About 200 bytes a row, in `source`. Beside it are the owners of most hosts, which examples/traffic looks up. */
export function writeHits(folder: string, source: string, size: Days): void {
  const random = new Random(12);
  const hosts = distinct(2000, () => `${inventWord(random, 2)}.example.com`);
  const paths = distinct(50_000, () => `/${inventWord(random, 1)}/${inventWord(random, 2)}/${inventWord(random, 2)}`);
  const statuses = [...Array<number>(40).fill(200), 204, 301, 302, 304, 304, 304, 403, 404, 404, 500];
  const hex = (): string => random.pick(HEX);
  writeLines(join(folder, 'owners/owners.csv'), [
    'host,team',
    ...hosts.flatMap((host, at) => (at % 10 === 9 ? [] : `${host},Team ${at % 37}`)),
  ]);
  writeDays(join(folder, source), 'jsonl', '', size, (out, _row, seconds) => {
    out.ascii(`{"id":"${hex()}${hex()}-${hex()}-${hex()}-${hex()}-${hex()}${hex()}${hex()}","time":"`);
    writeTime(out, seconds, 'T')
      .ascii('.')
      .ascii(TWO_DIGITS[Math.floor((seconds % 1) * 100)]!)
      .digits(random.below(10));
    out.ascii('Z","host":"').ascii(hosts[random.zipf(hosts.length)]!);
    out.ascii(random.chance(0.9) ? '","method":"GET' : '","method":"POST');
    out.ascii('","path":"').ascii(paths[random.zipf(paths.length)]!);
    out.ascii('","status":').digits(random.pick(statuses));
    out.ascii(',"bytes":').digits(200 + random.zipf(500_000));
    writeCents(out.ascii(',"millis":'), 50 + random.zipf(200_000)).ascii('}\n');
  });
}

/** About 260 bytes an order. Most have one to five items, and one in 50 has none. */
export function writeOrders(folder: string, size: Days): void {
  const random = new Random(14);
  const customers = distinct(50_000, () => inventName(random, 2));
  const statuses = ['paid', 'paid', 'paid', 'shipped', 'shipped', 'returned'];
  const countries = ['US', 'US', 'US', 'DE', 'GB', 'FR', 'PL', 'JP'];
  writeDays(join(folder, 'rows'), 'jsonl', '', size, (out, row, seconds) => {
    out.ascii('{"order_id":').digits(row + 1);
    writeTime(out.ascii(',"placed":"'), seconds, 'T');
    out.ascii(`Z","status":"${random.pick(statuses)}","customer":"`).text(customers[random.zipf(customers.length)]!);
    out.ascii(`","ship_to":{"country":"${random.pick(countries)}"},"items":[`);
    const items = random.chance(0.02) ? 0 : 1 + random.below(5);
    for (let item = 0; item < items; item++) {
      const product = random.zipf(20_000);
      out.ascii(item === 0 ? '{"sku":"P-' : ',{"sku":"P-').digits(100_000 + product);
      out.ascii('","quantity":').digits(1 + random.zipf(9));
      writeCents(out.ascii(',"price":'), 199 + ((product * 7919) % 20_000)).ascii('}');
    }
    out.ascii(']}\n');
  });
}

/** A database's accounts, about 100 bytes a change. A fifth of the rows update an earlier key, and one in 50 deletes one. */
export function writeChanges(folder: string, size: Days): void {
  const random = new Random(13);
  const surnames = distinct(20_000, () => inventWord(random, 2));
  const plans = ['free', 'free', 'free', 'team', 'team', 'business'];
  let keys = 0;
  writeDays(
    join(folder, 'rows'),
    'csv',
    'op,seq,id,changed_at,name,email,plan,balance,active\n',
    size,
    (out, row, seconds) => {
      const luck = keys === 0 ? 1 : random.fraction();
      const id = luck < 0.22 ? 1 + random.below(keys) : ++keys;
      const first = FIRST_NAMES[scatter(id) % FIRST_NAMES.length]!;
      const last = surnames[scatter(~id) % surnames.length]!;
      out
        .ascii(luck < 0.02 ? 'D,' : luck < 0.22 ? 'U,' : 'I,')
        .digits(row + 1)
        .ascii(',')
        .digits(id)
        .ascii(',');
      writeTime(out, seconds, ' ').ascii(',').text(first).ascii(' ').ascii(last).ascii(',');
      out
        .ascii(last)
        .digits(id % 1000)
        .ascii('@example.com,')
        .ascii(random.pick(plans))
        .ascii(random.chance(0.05) ? ',-' : ',');
      writeCents(out, 1 + random.zipf(5_000_000)).ascii(random.chance(0.9) ? ',true\n' : ',false\n');
    },
  );
}

/** The files of `writeHits`, spread over folders such as `region=eu/account=1000`. */
function writeHitsInFolders(folder: string, size: Days): void {
  writeHits(folder, 'rows', size);
  const rows = join(folder, 'rows');
  for (const [at, name] of fs.readdirSync(rows).sort().entries()) {
    const inner = join(
      rows,
      `region=${['eu-west-1', 'us-east-1', 'ap-south-1'][at % 3]}`,
      `account=${1000 + (at % 5)}`,
    );
    fs.mkdirSync(inner, { recursive: true });
    fs.renameSync(join(rows, name), join(inner, name));
  }
}

type Sized = (count: number) => number;
type Generator = (folder: string, sized: Sized) => void;

/** About 1 GB in 30 days; the first 9 days of it; and the first 3. */
function inThreeSizes<Name extends string>(
  name: Name,
  rows: number,
  write: (folder: string, size: Days) => void,
): Record<Name | `${Name}-300mb` | `${Name}-tenth`, Generator> {
  const ofDays =
    (days: number): Generator =>
    (folder, sized) =>
      write(folder, { rows: sized((rows / 30) * days), days });
  return { [name]: ofDays(30), [`${name}-300mb`]: ofDays(9), [`${name}-tenth`]: ofDays(3) } as ReturnType<
    typeof inThreeSizes<Name>
  >;
}

export const OWN_DATA = {
  ...inThreeSizes('trips', 9_600_000, writeTrips),
  ...inThreeSizes('hits', 5_100_000, (folder, size) => writeHits(folder, 'rows', size)),
  ...inThreeSizes('traffic', 5_100_000, (folder, size) => writeHits(folder, 'hits', size)),
  ...inThreeSizes('orders', 3_900_000, writeOrders),
  ...inThreeSizes('changes', 10_500_000, writeChanges),
  'hits-paths': (folder: string, sized: Sized): void =>
    writeHitsInFolders(folder, { rows: sized(5_100_000), days: 30 }),
  'trips-day': (folder: string, sized: Sized): void => writeTrips(folder, { rows: sized(20_000_000), days: 1 }),
  'trips-day-tenth': (folder: string, sized: Sized): void => writeTrips(folder, { rows: sized(2_000_000), days: 1 }),
};
