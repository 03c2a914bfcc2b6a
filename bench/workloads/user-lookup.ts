import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { DEFAULT_MEMORY } from '../../lib/constructs/runtime/sizes';
import { MAX_LOOKUP_BYTES, MIB } from '../../lib/engine/limits';
import { shardlake } from '../contenders';
import { expectSameRows, tableOf } from '../equality';
import type { Figure } from '../figure';
import { writeFile, writeLines } from '../inputs/file-writer';
import type { Contender } from '../race';
import type { Workload } from './workload';

const JOB = `import { csv, dayOf, defineJob, sum } from 'shardlake';
export default defineJob({
  name: 'sales',
  sources: { orders: csv({ placed: 'time', user: 'text', cents: 'count' }) },
  lookups: { users: { input: csv({ id: 'text', country: 'text' }), key: (user) => user.id } },
  tables: { revenue: { user: 'string', country: 'string?', cents: 'bigint' } },
  map: (order, emit) => emit(dayOf(order.placed), order.user, order.cents),
  combine: sum,
  reduce: (user, cents, { write, lookups }) =>
    write('revenue', { user, country: lookups.users.get(user)?.country ?? null, cents }),
});
`;

const HEADER = 'id,country\n';
const FIRST_USER = 10_000_000;
/** Short rows cost the most to store and to index: `u10000000,DE` and a line end. */
const ROW_BYTES = 13;
const USERS = Math.floor((MAX_LOOKUP_BYTES - HEADER.length) / ROW_BYTES);
const COUNTRIES = ['DE', 'FR', 'JP'];
/** Every so many users has an order, and so have some that are not listed. */
const ORDER_STEP = 200;
const ORDERS = Math.ceil((1.01 * USERS) / ORDER_STEP);

function writeInput(input: string): void {
  writeFile(join(input, 'users/users.csv'), (out) => {
    out.ascii(HEADER);
    for (let user = 0; user < USERS; user++) {
      out
        .ascii('u')
        .digits(FIRST_USER + user)
        .ascii(`,${COUNTRIES[user % COUNTRIES.length]}\n`);
    }
  });
  const orders = Array.from(
    { length: ORDERS },
    (_, order) => `2024-03-01,u${FIRST_USER + order * ORDER_STEP},${order}`,
  );
  writeLines(join(input, 'orders/orders.csv'), orders);
}

const EXPECTED = `SELECT 'u' || (${FIRST_USER} + n * ${ORDER_STEP}),
  CASE WHEN n * ${ORDER_STEP} < ${USERS} THEN ['${COUNTRIES.join("','")}'][1 + n * ${ORDER_STEP} % ${COUNTRIES.length}] END, n
  FROM range(${ORDERS}) orders(n)`;

/** Throws unless the run names the limit. */
function secondsToRefuse({ argv }: Contender, folder: string): number {
  const started = performance.now();
  const { status, stdout, stderr } = spawnSync(argv[0]!, argv.slice(1), { cwd: folder, encoding: 'utf8' });
  if (status === 0 || !`${stdout}${stderr}`.includes(`${MAX_LOOKUP_BYTES / MIB} MiB`)) {
    throw new Error(`A lookup past the limit was not refused by naming it:\n${stderr}`);
  }
  return (performance.now() - started) / 1000;
}

export const userLookup: Workload = {
  name: 'user-lookup',
  summary: `defineJob, a lookup of ${Math.round(USERS / 1e6)} M short rows, just within its limit and just past it, whatever the scale`,
  inputs: [],
  async run(track): Promise<Figure[]> {
    const [job, input] = [join(track.scratch, 'sales.ts'), join(track.scratch, 'input')];
    writeInput(input);
    fs.writeFileSync(job, JOB);
    const usual = shardlake(job, input);
    // One worker, as a reducer's function has.
    const contender = { ...usual, argv: [...usual.argv, '--workers', '1'] };
    const within = track.once(contender);
    await expectSameRows(
      'revenue and the orders',
      `SELECT user, country, cents FROM ${tableOf(within, 'revenue')}`,
      EXPECTED,
    );
    const refusal = (): number => secondsToRefuse(contender, fs.mkdtempSync(join(track.scratch, 'past-')));
    const oneMore = `u${FIRST_USER + USERS},DE\n`;
    fs.writeFileSync(join(input, 'users/more.csv'), oneMore);
    const inTwoFiles = refusal();
    fs.rmSync(join(input, 'users/more.csv'));
    fs.appendFileSync(join(input, 'users/users.csv'), oneMore);
    return [
      {
        label: 'peak memory',
        value: within.peakMb,
        unit: 'MB',
        target: { atMost: (DEFAULT_MEMORY.reduceMib * MIB) / 1e6 },
      },
      {
        label: 'refusing one row more, of the time that the run took',
        value: (100 * Math.max(inTwoFiles, refusal())) / within.wallSeconds,
        unit: '%',
        target: { atMost: 5 },
      },
    ];
  },
};
