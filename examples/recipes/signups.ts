import { createHmac } from 'node:crypto';
import { defineTable } from 'shardlake';

const KEY = 'replace this with the output of: openssl rand -hex 32';

export default defineTable({
  name: 'signups',
  format: 'csv',
  columns: {
    id: 'bigint',
    signed_up: 'date',
    plan: 'string',
    email: { type: 'string', private: true },
  },
  where: (row) => !row.email.endsWith('@test.example'),
  computed: {
    tier: { type: 'string', value: (row) => row.plan.toLowerCase() },
    person: { type: 'string', value: (row) => createHmac('sha256', KEY).update(row.email.toLowerCase()).digest('hex') },
  },
  day: 'signed_up',
});
