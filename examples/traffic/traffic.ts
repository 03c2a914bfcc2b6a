import { csv, dayOf, defineJob, jsonLines, sum } from 'shardlake';
import * as v from 'valibot';

const Hit = v.object({ time: v.string(), host: v.string(), status: v.number(), bytes: v.number() });

/** Bytes served for each host and day, with the team that owns the host. */
export default defineJob({
  name: 'traffic',
  sources: { hits: jsonLines(Hit) },
  lookups: {
    owners: { input: csv({ host: 'text', team: 'text' }), key: (owner: { host: string }) => owner.host },
  },
  tables: {
    bytes_by_host: { host: 'string', team: 'string?', bytes: 'bigint' },
  },
  reports: {
    busiest_hosts: (days) =>
      `SELECT host, sum(bytes) AS bytes FROM bytes_by_host WHERE ${days} GROUP BY host ORDER BY 2 DESC, host LIMIT 10`,
  },

  map(hit, emit) {
    if (hit.status < 400) emit(dayOf(hit.time), hit.host.toLowerCase(), hit.bytes);
  },
  combine: sum,
  reduce(host, bytes, { lookups, write }) {
    write('bytes_by_host', { host, team: lookups.owners.get(host)?.team ?? null, bytes });
  },
});
