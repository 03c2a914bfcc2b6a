import { defineTable } from 'shardlake';

export default defineTable({
  name: 'dms-customers',
  format: 'dms',
  columns: { id: { type: 'bigint', from: 1 }, city: { type: 'string?', from: 2 } },
  key: ['id'],
});
