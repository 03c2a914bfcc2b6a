import { defineTable } from 'shardlake';

export default defineTable({
  name: 'contacts',
  format: 'csv',
  columns: { id: 'bigint', city: { type: 'string', from: 'town', formerName: 'town' } },
});
