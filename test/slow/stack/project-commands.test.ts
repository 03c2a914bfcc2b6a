import { start } from '../../cli/command';
import { tempFolder, writeFiles } from '../../engine/local-run';
import { deployed } from '../../simulation/deployed';
import { synthesize } from '../../simulation/synthesize';
import { centsOf, folderOf, orders, SALES_MODULE, tableModule } from '../../stack/project-stack';

it('uploads, shows and runs a whole project through --stack', async () => {
  const { folder } = folderOf({
    'raw-orders': tableModule('raw-orders'),
    later: tableModule('later'),
    sales: SALES_MODULE,
  });
  const stack = await deployed(synthesize({ project: folder }));
  const cli = (...args: string[]) =>
    stack.during(start([...args, '--stack', 'Shardlake'], { AWS_ENDPOINT_URL: stack.endpoint.url }).finished);
  stack.upload('raw-orders/rows/a.csv', orders(1));
  await stack.settle();

  const input = tempFolder();
  writeFiles(input, {
    'Raw Orders/a.csv': orders(1, 2),
    'Raw Orders/rows/b.csv': orders(3),
    'sales/orders/a.csv': orders(4),
  });
  expect(await cli('upload', folder, '--input', input)).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('3 files'),
  });
  await stack.settle();
  expect(await centsOf(stack, 'raw_orders')).toEqual([1, 2, 3]);
  expect(stack.records('raw-orders').flatMap(({ warnings }) => warnings)).toEqual([]);
  expect((await cli('status')).stdout).toMatch(/^3 jobs: 1 no data, 2 ok\n {2}later /);

  const { code, stdout } = await cli('run', folder, '--json');
  const records = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect([code, records.map(({ job }) => job).sort()]).toEqual([0, ['later', 'raw-orders', 'sales']]);
});
