import { defineTable } from 'shardlake';

export default defineTable({
  name: 'debezium-accounts',
  format: 'json',
  columns: {
    id: { type: 'bigint', from: ['after.id', 'before.id'] },
    city: { type: 'string?', from: 'after.city' },
    lsn: { type: 'bigint', from: 'source.lsn' },
  },
  key: ['id'],
  latestBy: 'lsn',
  deletedWhen: { op: 'd' },
});
