import { createHash } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { buildSync } from 'esbuild';
import { bundleUserJob } from '../../../lib/definitions/loading/user-job';
import { loadProject } from '../../../lib/definitions/project/load-project';

let folder: string;
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'project-'));
});
afterEach(() => rmSync(folder, { recursive: true }));

const write = (files: Record<string, string>) => {
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
};
const table = (name: string, more = '', head = '') =>
  `import { defineTable } from 'shardlake';${head}
  export default defineTable({ name: '${name}', format: 'csv', columns: { id: 'string' }, ${more} });`;

it('takes the modules that export a job, and lets a broken one fail alone', () => {
  write({
    'b.ts': table('orders'),
    'a.ts': table('refunds'),
    'app.ts': 'throw new Error("evaluated");',
    'constants.ts': 'export default { rate: 3 };',
    'types.d.ts': 'export default interface X {}',
    'a.test.ts': table('refunds'),
    'syntax.ts': 'export default defineTable({',
    'throws.ts': 'throw new Error("no luck"); export default 1;',
    'daily.sql': 'SELECT 1',
  });
  const { jobs, broken } = loadProject(folder);
  expect(jobs.map(({ job }) => job.name)).toEqual(['orders', 'refunds']);
  expect(Object.fromEntries(broken.map(({ path, error }) => [basename(path), error]))).toEqual({
    'daily.sql': expect.stringContaining('not supported yet'),
    'syntax.ts': expect.stringContaining('syntax.ts does not compile'),
    'throws.ts': expect.stringContaining('no luck'),
  });
});

it("hashes each module as it is hashed alone, in the bundler's order of its files", () => {
  const files: Record<string, string> = {
    'x.ts': 'import { z } from "./z"; import { y } from "./y"; export const x = () => y + z;',
    'y.ts': 'import { x } from "./x"; export const y = "y"; export const f = () => x;',
    'z.ts': 'export const z = "z";',
    'a.ts': table('a', 'summary: x()', 'import { x } from "./x";'),
    'b.ts': table('b', 'summary: y + z + import.meta.url', 'import { y } from "./y"; import { z } from "./z";'),
  };
  write(files);
  const { jobs } = loadProject(folder);
  expect(jobs[1]!.job.summary).toMatch(/^yzfile:.*\/b\.ts$/);
  for (const { bundle } of jobs) {
    const options = { absWorkingDir: folder, bundle: true, external: ['shardlake'], write: false };
    const { inputs } = buildSync({ ...options, entryPoints: [bundle.path], metafile: true }).metafile!;
    const text = Object.keys(inputs).map((name) => files[name]);
    expect(bundle.hash).toBe(createHash('sha256').update(text.join('')).digest('hex').slice(0, 12));
    expect(bundleUserJob(bundle.path).hash).toBe(bundle.hash);
  }
});

it.each([
  [table('orders'), 'job "orders"'],
  [table('sales', "formerName: 'orders'"), 'job "orders"'],
  [table('orders-rejects'), 'table "orders_rejects"'],
])('refuses a name that two modules use (%#)', (second, name) => {
  write({ 'a.ts': table('orders'), 'b.ts': second });
  expect(() => loadProject(folder)).toThrow(new RegExp(`a.ts and .*b.ts both define the ${name}`));
});

it('refuses a folder with no job', () => {
  expect(() => loadProject(folder)).toThrow('has no job');
});
