/* The user's modules that the benchmark runs. Each is named after its input and its DuckDB script. */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../lib/package-root';
import { CACHE } from './inputs';

const TABLES = {
  trips: {
    format: 'csv',
    columns: {
      id: 'bigint',
      pickup: 'timestamp',
      dropoff: 'timestamp',
      passengers: 'int?',
      distance: 'double',
      latitude: 'double',
      longitude: 'double',
      fare: 'decimal(10,2)',
      tip: 'decimal(10,2)',
      shared: 'boolean',
      payment: 'string',
      zone: 'string',
    },
    day: 'pickup',
  },
  hits: {
    format: 'json',
    columns: {
      id: 'string',
      seen_at: { type: 'timestamp', from: 'time' },
      host: 'string',
      method: 'string',
      path: 'string',
      status: 'int',
      bytes: 'bigint',
      millis: 'double',
    },
    day: 'seen_at',
  },
  changes: {
    format: 'csv',
    columns: {
      op: 'string',
      seq: 'bigint',
      id: 'bigint',
      changed_at: 'timestamp',
      name: 'string',
      email: 'string',
      plan: 'string',
      balance: 'decimal(12,2)',
      active: 'boolean',
    },
    key: ['id'],
    latestBy: 'seq',
    deletedWhen: { op: 'D' },
  },
} as const;

/** Those that the cost estimate has no profile of. */
const SHAPED = {
  'trips-shaped': TABLES.trips,
  orders: {
    format: 'json',
    explode: 'items',
    columns: {
      order_id: 'bigint',
      placed: 'timestamp',
      status: 'string',
      customer: 'string',
      country: { type: 'string', from: 'ship_to.country' },
      sku: { type: 'string?', from: 'items[].sku' },
      quantity: { type: 'int?', from: 'items[].quantity' },
      price: { type: 'decimal(10,2)?', from: 'items[].price' },
    },
    day: 'placed',
  },
  'hits-paths': {
    ...TABLES.hits,
    path: 'region={region}/**',
    columns: {
      ...TABLES.hits.columns,
      region: { type: 'string', from: '$path.region' },
      account: { type: 'bigint', from: '$path.account' },
    },
  },
} as const;

/** The fields that JSON cannot hold. */
const FUNCTIONS: Partial<Record<OwnModule, string>> = {
  'trips-shaped': `
  where: (row) => row.payment !== 'voucher',
  computed: {
    minutes: { type: 'int', value: (row) => Math.floor((row.dropoff - row.pickup) / 60_000) },
    band: { type: 'string', value: (row) => (row.distance < 2 ? 'short' : 'long') },
  },`,
};

export const OWN_JOBS = ['trips', 'hits', 'changes', 'traffic'] as const;
export type OwnJob = (typeof OWN_JOBS)[number];
export type OwnModule = OwnJob | keyof typeof SHAPED;

/** The module's path, as `shardlake run` takes it. */
export function moduleOf(name: OwnModule): string {
  if (name === 'traffic') return join(packageRoot, 'examples/traffic/traffic.ts');
  const path = join(CACHE, 'modules', `${name}.ts`);
  const declared = JSON.stringify({ name, ...{ ...TABLES, ...SHAPED }[name] }, null, 2);
  const definition = declared.replace(/\n}$/, `,${FUNCTIONS[name] ?? ''}\n}`);
  fs.mkdirSync(join(path, '..'), { recursive: true });
  fs.writeFileSync(path, `import { defineTable } from 'shardlake';\n\nexport default defineTable(${definition});\n`);
  return path;
}
