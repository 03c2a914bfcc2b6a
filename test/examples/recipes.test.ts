import * as fs from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../lib/package-root';
import { LocalRun } from '../engine/local-run';
import { EXPECTED, filesOf, queryOf, RECIPES } from './recipes';

jest.mock('shardlake', () => require('../../lib/definitions/api'), { virtual: true });

const jobOf = (recipe: string) => require(join(RECIPES, recipe)).default;
const manual = fs.readFileSync(join(packageRoot, 'docs/recipes.md'), 'utf8');

it('has rows to expect of every recipe', () => {
  const modules = fs.readdirSync(RECIPES).filter((name) => name.endsWith('.ts'));
  expect(modules.sort()).toEqual([...Object.keys(EXPECTED), 'contacts-before'].map((name) => `${name}.ts`).sort());
});

it.each(Object.keys(EXPECTED))('gives the rows of %s, whose module the manual shows', async (recipe) => {
  expect(manual).toContain(fs.readFileSync(join(RECIPES, `${recipe}.ts`), 'utf8'));
  const local = new LocalRun(jobOf(recipe === 'contacts' ? 'contacts-before' : recipe), {});
  if (recipe === 'contacts') {
    local.write(Object.fromEntries(filesOf('contacts-before')));
    await local.run();
    local.remove('rows/february.csv');
    Object.assign(local, { job: jobOf(recipe) });
  }
  if (recipe === 'stock') {
    local.write(Object.fromEntries(filesOf(recipe).slice(0, 1)));
    await local.run();
  }
  local.write(Object.fromEntries(filesOf(recipe)));
  const { refusals, records } = await local.run();
  expect([refusals.length, records.rejected]).toEqual([Number(recipe === 'stock'), 0]);
  expect((await local.query(queryOf(recipe))).flat()).toEqual(EXPECTED[recipe]!.slice(1));
});
