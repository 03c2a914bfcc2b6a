import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { ROOT, shardlake } from '../../cli/command';
import { filesHolding } from '../../definitions/table/lake-text';
import { queryLake, tempFolder, writeFiles } from '../../engine/local-run';
import { DOMAIN, FEEDS, moduleOf, SECRET } from './private-feed';

function project(module: string, files: Record<string, string | Buffer>) {
  const folder = tempFolder();
  const [path, input, lake] = [join(folder, 't.ts'), join(folder, 'input'), join(folder, 'lake')];
  fs.writeFileSync(path, module);
  writeFiles(join(input, 'rows'), files);
  const run = (...more: string[]) => shardlake('run', path, '--input', input, '--lake', lake, ...more);
  return {
    path,
    input,
    lake,
    run,
    record: async (...more: string[]) => JSON.parse((await run('--json', ...more)).stdout),
  };
}

it.each(Object.keys(FEEDS))('writes a private value of %s nowhere', async (format) => {
  const { path, lake, run } = project(moduleOf(format), FEEDS[format]!);
  const first = await run();
  expect(first.stderr).toMatch(/2 files refused.* (1 record|(?!1 )\d+ records) skipped by where/s);
  const others = [await run('--rebuild', '--json'), await shardlake('status', path, '--lake', lake)];
  expect(JSON.stringify([first, others])).not.toContain(SECRET);
  expect(await queryLake(lake, 'SELECT count(*) FROM people')).toEqual([[397]]);
  expect(await filesHolding(lake, SECRET)).toEqual([]);
  expect(await filesHolding(lake, `399${DOMAIN}`)).toEqual(expect.arrayContaining([expect.stringMatching(/parquet$/)]));
  expect(await filesHolding(lake, DOMAIN)).toEqual(expect.arrayContaining([expect.stringMatching(/^partials/)]));
});

const above = (least: number | string, more = '', columns = '') => `import { defineTable } from 'shardlake';
  const least = () => ${least};
  export default defineTable({ name: 't', format: 'csv', columns: { n: 'int', ${columns} }, where: (row) => row.n > least(), ${more} });`;
const numbersIn = async (lake: string) => (await queryLake(lake, 'SELECT n FROM t ORDER BY 1')).flat();

it('reads every file again after any edit of a module that has functions and no version', async () => {
  const { path, input, lake, run, record } = project(above(1), { 'a.csv': 'n\n1\n2\n3\n' });
  await run();
  fs.writeFileSync(path, above(2));
  expect((await record()).warnings).toEqual([]);
  expect(await numbersIn(lake)).toEqual([3]);

  fs.renameSync(join(input, 'rows/a.csv'), join(input, '../a.csv'));
  writeFiles(input, { 'rows/b.csv': 'n,m\n9,1\n' });
  await run();
  fs.writeFileSync(path, above(3));
  expect((await run()).stderr).toContain('--on-missing');
  fs.writeFileSync(path, above(2, '', `m: 'int?'`));
  expect((await record()).status).toBe('published');
  expect(await numbersIn(lake)).toEqual([3, 9]);
});

it('applies an edited function only to new files while the version stays, and warns once', async () => {
  const { path, input, lake, run, record } = project(above(1, `version: '1'`), { 'a.csv': 'n\n1\n2\n3\n' });
  await run();
  fs.writeFileSync(path, above(5, `version: '1'`));
  expect(await record()).toMatchObject({ records: { read: 0 }, warnings: [expect.stringContaining('change version')] });
  writeFiles(input, { 'rows/b.csv': 'n\n4\n6\n' });
  expect((await record()).warnings).toEqual([]);
  expect(await numbersIn(lake)).toEqual([2, 3, 6]);

  fs.writeFileSync(path, above('missing', `version: '1'`));
  writeFiles(input, { 'rows/c.csv': 'n\n7\n' });
  expect((await run()).stderr).toContain('where failed on every record');
  fs.writeFileSync(path, above(5, `version: '2'`));
  expect((await record()).warnings).toEqual([]);
  expect(await numbersIn(lake)).toEqual([6, 7]);
});

it('infers the type of row from columns', () => {
  const table = (fields: string) =>
    `defineTable({ name: 't', format: 'csv', columns: { status: 'string', at: 'date', n: { type: 'int?', from: 'N' } }, ${fields} });`;
  const right = [
    `where: (row) => row.status.startsWith(row.at) && (row.n ?? 0) > 1`,
    `computed: { d: { type: 'date', value: (row) => row.at }, e: { type: 'int?', value: (row) => row.n } }, day: 'd'`,
    `computed: { k: { type: 'string', value: ({ status }) => status } }, key: ['k', 'n'], latestBy: 'k'`,
  ];
  const wrong = [
    `where: (row) => row.stauts === 'x'`,
    'where: (row) => row.n > 1',
    `computed: { c: { type: 'string', value: (row) => row.stauts } }`,
    `computed: { c: { type: 'int', value: (row) => row.status } }`,
    `computed: { c: { type: 'int', value: (row) => row.n } }`,
    `computed: { c: { type: 'date', value: (row) => row.at } }, day: 'd'`,
    `day: 'ta'`,
  ];
  const folder = tempFolder();
  const compilerOptions = {
    noEmit: true,
    typeRoots: [join(ROOT, 'node_modules/@types')],
    types: ['node'],
    rootDir: '/',
    incremental: false,
  };
  const lines = [`import { defineTable } from '${ROOT}/lib/definitions/api';`, ...[...right, ...wrong].map(table)];
  writeFiles(folder, {
    't.ts': lines.join('\n'),
    'tsconfig.json': JSON.stringify({
      extends: join(ROOT, 'tsconfig.json'),
      compilerOptions,
      files: ['t.ts'],
      include: [],
    }),
  });
  const { stdout } = spawnSync(join(ROOT, 'node_modules/.bin/tsc'), ['--pretty', 'false'], {
    cwd: folder,
    encoding: 'utf8',
  });
  const failing = new Set(stdout.match(/^\S+?\(\d+/gm));
  expect([...failing]).toEqual(wrong.map((_, at) => `t.ts(${2 + right.length + at}`));
  expect(stdout).toContain("Property 'stauts' does not exist");
});
