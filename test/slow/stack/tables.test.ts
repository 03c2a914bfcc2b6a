import { join } from 'node:path';
import { Size } from 'aws-cdk-lib';
import { packageRoot } from '../../../lib/package-root';
import { start } from '../../cli/command';
import { tempFolder, writeFiles } from '../../engine/local-run';
import { deployed } from '../../simulation/deployed';
import { synthesize } from '../../simulation/synthesize';

const EXAMPLE = join(packageRoot, 'examples/orders');
const project = tempFolder();
/** The table and its columns are named by words that SQL keeps for itself. */
writeFiles(project, {
  'group.ts': `import { defineTable } from 'shardlake';
    export default defineTable({
      name: 'group', format: 'json', columns: { user: 'string', order: 'int', table: 'json?' },
      key: ['user'], latestBy: 'order', deletedWhen: { op: 'D' },
    });`,
});
const assembly = synthesize({
  jobs: [join(EXAMPLE, 'orders.ts'), join(project, 'group.ts')],
  shardSize: Size.bytes(100),
});

it('takes uploads to tables, with their rejects, and saves queries that run', async () => {
  const stack = await deployed(assembly);
  const answer = async (sql: string) => (await stack.query(sql)).map(Object.values);
  stack.uploadFolder('orders', join(EXAMPLE, 'input'));
  stack.upload('group/rows/2.jsonl', '{"user":"a","order":2,"table":[2]}\n{"user":"b","order":2,"op":"D"}\n');
  await stack.settle();
  stack.upload('group/rows/1.jsonl', '{"user":"a","order":1,"table":[1]}\n{"user":"b","order":1}\n');
  await stack.settle();

  expect(
    await answer('SELECT dt, sum(total)::VARCHAR AS a, max(delivered)::VARCHAR AS b FROM orders GROUP BY 1 ORDER BY 1'),
  ).toEqual([
    ['2026-03-01', '112.00', '2026-03-04'],
    ['2026-03-02', '7.50', null],
  ]);
  expect(await answer('SELECT "user", "table" FROM "group"')).toEqual([['a', '[2]']]);
  const saved: Record<string, unknown> = {};
  for (const { Name, QueryString } of stack.athena.savedQueries) saved[Name] = await answer(QueryString);
  expect(saved).toEqual({
    'orders: rows_per_day': [
      ['2026-03-01', 3],
      ['2026-03-02', 1],
    ],
    'orders: rejects_by_column': [['total', 1, 'total: "free" is not a number.']],
    'group: rows_per_bucket': [[expect.stringMatching(/^\d\d$/), 1]],
    'group: rejects_by_column': [],
  });
});

it('offers no example to upload into a user’s table, and asks for its module', async () => {
  expect(assembly.template.Outputs.UploadCommand!.Value).toBe(
    'npx shardlake upload <module> --source rows=<file or folder> --stack Shardlake',
  );
  const stack = await deployed(assembly);
  const flags = ['--source', `rows=${join(EXAMPLE, 'input/rows')}`, '--stack', 'Shardlake'];
  const upload = (job: string) =>
    stack.during(start(['upload', job, ...flags], { AWS_ENDPOINT_URL: stack.endpoint.url }).finished);
  expect(await upload('orders')).toMatchObject({ code: 2, stderr: expect.stringContaining('such as ./orders.ts') });
  expect(await upload('ordres')).toMatchObject({ code: 2, stderr: expect.stringContaining('It has orders, group') });
  expect(stack.endpoint.s3.list(stack.inputBucket, '')).toEqual([]);
  expect((await upload(join(EXAMPLE, 'orders.ts'))).code).toBe(0);
  expect(stack.endpoint.s3.list(stack.inputBucket, 'orders/rows/')).not.toEqual([]);
});
