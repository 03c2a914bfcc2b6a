import { defineTable } from 'shardlake';

export default defineTable({
  name: 'stock',
  format: 'csv',
  path: 'stock_{delivered}.csv',
  snapshot: { latest: 'delivered' },
  columns: { sku: 'string', units: 'int' },
  settings: { 'min-records': '1', 'max-shrink-percent': '30' },
});
