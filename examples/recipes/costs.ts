import { defineTable } from 'shardlake';

export default defineTable({
  name: 'costs',
  format: 'csv',
  path: '{month}/{version}/*.csv',
  snapshot: { latest: 'version', per: ['month'], ready: '*Manifest.json' },
  columns: { month: { type: 'string', from: '$path.month' }, service: 'string', cost: 'decimal(12,2)' },
});
