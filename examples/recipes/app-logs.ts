import { defineTable } from 'shardlake';

export default defineTable({
  name: 'app-logs',
  format: 'json',
  explode: 'logEvents',
  columns: {
    message_type: 'string',
    log_group: 'string',
    logged_at: { type: 'timestamp', from: 'logEvents[].timestamp' },
    message: { type: 'string', from: 'logEvents[].message' },
    other_fields: { type: 'json', from: '*' },
  },
  where: (row) => row.message_type !== 'CONTROL_MESSAGE',
  day: 'logged_at',
});
