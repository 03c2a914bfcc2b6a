import { defineTable } from 'shardlake';

export default defineTable({
  name: 'order-lines',
  format: 'json',
  explode: 'items',
  columns: {
    order_id: 'bigint',
    placed: 'timestamp',
    sku: { type: 'string?', from: 'items[].sku' },
    quantity: { type: 'int?', from: 'items[].quantity' },
  },
  day: 'placed',
});
