import { defineTable } from 'shardlake';

export default defineTable({
  name: 'contacts',
  format: 'csv',
  columns: { id: 'bigint', town: 'string' },
});
