import { defineTable } from 'shardlake';

export default defineTable({
  name: 'usage',
  format: 'csv',
  path: '{account}/*/usage_{day}.csv',
  columns: {
    account: { type: 'string', from: '$path.account' },
    region: { type: 'string', from: '$path.region' },
    used_on: { type: 'date', from: '$path.day' },
    requests: 'bigint',
  },
  day: 'used_on',
});
