import { defineTable } from '../../../lib/definitions/api';
import type { Job } from '../../../lib/engine/job';
import { LocalRun } from '../../engine/local-run';

it('lands the times of a load balancer with no setting, and keeps their microseconds as text', async () => {
  const table = defineTable({
    name: 'requests',
    format: 'alb',
    columns: { time: 'timestamp', exact: { type: 'string', from: 'time' }, elb_status_code: 'int' },
    day: 'time',
  });
  const line =
    'http 2024-03-01T23:59:59.999641Z app/shop/1a2b 192.0.2.7:2817 192.0.2.9:80 0.000 0.001 0.000 200 200 34 366 ' +
    '"GET http://shop.example:80/ HTTP/1.1" "curl/8.5.0" - - - "Root=1-0-0" "-" "-" 0 2024-03-01T23:59:59.998000Z "forward" "-" "-"\n';
  const local = new LocalRun(table as unknown as Job, { 'rows/a.log': line });
  await local.run();
  expect(await local.query('SELECT * FROM requests')).toEqual([
    ['2024-03-01 23:59:59.999', '2024-03-01T23:59:59.999641Z', 200, '2024-03-01'],
  ]);
});
