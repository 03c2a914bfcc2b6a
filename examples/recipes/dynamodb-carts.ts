import { defineTable } from 'shardlake';

export default defineTable({
  name: 'dynamodb-carts',
  format: 'dynamodb',
  columns: { id: 'string', total: 'decimal(12,2)', skus: 'json?' },
  key: ['id'],
});
