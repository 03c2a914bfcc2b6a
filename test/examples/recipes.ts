import * as fs from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../lib/package-root';

export const RECIPES = join(packageRoot, 'examples/recipes');

/** The input of a recipe by path, such as rows/march.csv, in the order of delivery. */
export const filesOf = (recipe: string): [string, Buffer][] =>
  (fs.readdirSync(join(RECIPES, recipe), { recursive: true }) as string[])
    .filter((path) => fs.statSync(join(RECIPES, recipe, path)).isFile())
    .sort()
    .map((path) => [path, fs.readFileSync(join(RECIPES, recipe, path))]);

/** From: printf ada@example.com | openssl dgst -sha256 -hmac <the recipe's key> */
const ADA = 'e1da8e216a364772843879b768ef7f0e5f2dd31ac3fd18ad977fc7371e891a40';

/** For each recipe, some columns of its table, and their rows as text. */
export const EXPECTED: Record<string, [columns: string, ...rows: string[]]> = {
  signups: ['id, tier, person', `1 pro ${ADA}`, `3 free ${ADA}`],
  vendors: ['id, city', '1 Oslo', '3 Graz'],
  costs: ['month, service, cost', '2026-02 s3 4.00', '2026-03 lambda 0.40', '2026-03 s3 2.50'],
  usage: ['account, region, dt, requests', '012345678901 eu 2026-03-01 10', '012345678901 us 2026-03-02 10'],
  'order-lines': ['order_id, sku, quantity', '1 cup 1', '1 tea 2', '2 null null'],
  'app-logs': ['log_group, message', '/billing started', '/shop ready', '/shop started'],
  'dms-customers': ['id, city', '1 Paris', '3 null'],
  'dynamodb-carts': ['id, total, skus', 'a 13.50 ["tea","cup"]'],
  'debezium-accounts': ['id, city', '2 Graz'],
  stock: ['sku, units', 'cup 4', 'jug 2', 'pot 7', 'tea 9'],
  contacts: ['id, city', '1 Oslo', '2 Rome'],
};

/** A query that gives the rows as `EXPECTED` has them. */
export function queryOf(recipe: string): string {
  const values = EXPECTED[recipe]![0].split(', ').map((column) => `coalesce("${column}"::varchar, 'null')`);
  return `SELECT concat_ws(' ', ${values}) AS line FROM "${recipe.replaceAll('-', '_')}" ORDER BY 1`;
}
