import { defineTable } from 'shardlake';

export default defineTable({
  name: 'vendors',
  format: 'csv',
  path: 'vendors_{delivered}.csv',
  snapshot: { latest: 'delivered' },
  columns: { id: 'bigint', city: 'string' },
});
