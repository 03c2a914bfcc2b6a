import { join } from 'node:path';
import { tempFolder } from '../engine/local-run';
import { nextCommand, shell } from '../init/command';

it('takes jaffle-shop through init --project, run and query with no edit', () => {
  const folder = tempFolder();
  const init = shell(
    folder,
    `shardlake init '${join(process.env.SHARDLAKE_DATASETS!, 'jaffle-shop')}' --project tables`,
  );
  const run = shell(folder, nextCommand(init.stdout));
  expect([init.status, run.status]).toEqual([0, 0]);
  expect(init.stderr + run.stderr).not.toContain('warning');
  const counts = ['customers', 'orders', 'payments'].map((table) => `(SELECT count(*) FROM ${table})`);
  const sql = `SELECT ${counts}, sum(amount)::bigint, count(DISTINCT o.dt), count(DISTINCT user_id)
    FROM payments p JOIN orders o ON o.id = p.order_id`;
  expect(shell(folder, `shardlake query --lake lake --format csv '${sql}'`).stdout).toContain(
    '\n100,99,113,167200,69,62',
  );
});
