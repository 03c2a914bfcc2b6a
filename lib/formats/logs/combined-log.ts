import { Reject } from '../../schema/reject';
import type { FieldRecord, FormatModule } from '../records';
import {
  bare,
  fieldOf,
  hostAndPort,
  logFormat,
  namesByCount,
  QUOTED,
  quoted,
  requestFields,
  wordsOf,
} from './log-format';

const TYPES = {
  vhost: 'string?',
  port: 'int?',
  client: 'string?',
  ident: 'string?',
  user: 'string?',
  time: 'timestamp',
  method: 'string?',
  path: 'string?',
  protocol: 'string?',
  status: 'int?',
  bytes: 'bigint?',
  referer: 'string?',
  user_agent: 'string?',
  forwarded_for: 'string?',
} as const;

const NAMES = Object.keys(TYPES);
/** By whether a line starts with a virtual host, and then by how many fields in quotes follow its size. */
const SHAPES = [2, 0].map((first) =>
  ['referer', 'user_agent', 'forwarded_for', undefined].map((absent) =>
    namesByCount(NAMES.slice(first, absent ? NAMES.indexOf(absent) : NAMES.length)),
  ),
);

const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');
/** `%t` and `$time_local`, or nginx's `$time_iso8601`. */
const TIME =
  / \[(?:(\d\d?)\/([A-Z][a-z]{2})\/(\d{4}):([\d:.]{8,18})(?: ([+-]\d{4}))?|(\d{4}-\d\d-\d\dT[\d:.+Z-]{8,24}))\] +/;
const RESPONSE = new RegExp(`${QUOTED} (\\d{3}|-) (\\d+|-)(?=\\s|$)`, 'sy');
/** A client may be a list of proxies, and a user's name may have spaces. Only a virtual host is not followed by `-`. */
const SENDER = /^(?:(\S*[^\s,]) (?!- ))?((?:\S+, )*\S+) (\S+) (.*)$/s;

const malformed = (lack: string): Reject =>
  new Reject('malformed', `the line is not in the common or combined log format: it has no ${lack}.`);

function isoTime([, day, name, year, clock, zone = '', iso]: RegExpExecArray): string {
  const month = String(MONTHS.indexOf(name!) + 1);
  return iso ?? `${year}-${month.padStart(2, '0')}-${day!.padStart(2, '0')}T${clock}${zone}`;
}

function split(line: string): FieldRecord | Reject {
  const time = TIME.exec(line);
  if (time === null) return malformed('time such as [10/Oct/2000:13:55:36 -0700]');
  const [, vhost, client, ident, user] = SENDER.exec(line.slice(0, time.index)) ?? [];
  if (user === undefined) return malformed('client, identity and user before its time');
  RESPONSE.lastIndex = time.index + time[0].length;
  const [, request, status, bytes] = RESPONSE.exec(line) ?? [];
  if (request === undefined) return malformed('request in quotes, status and size after its time');
  const rest = wordsOf(line, RESPONSE.lastIndex);
  if (rest instanceof Reject) return rest;
  const fields = [
    ...(vhost === undefined ? [] : hostAndPort(vhost)),
    bare(client),
    bare(ident),
    // Apache writes an empty name as two quotes.
    quoted(user === '""' ? '' : user),
    bare(isoTime(time)),
    ...requestFields(request),
    bare(status),
    bare(bytes),
    ...rest.map(fieldOf),
  ];
  let headers = 0;
  while (headers < 3 && rest[headers]?.kind === 'quoted') headers++;
  return { names: SHAPES[Number(vhost !== undefined)]![headers]!(fields.length), fields };
}

/** Apache's common, combined and vhost_combined formats, and nginx's combined and main. */
export const combinedLogFormat: FormatModule = logFormat({
  summary: 'Apache or nginx access log',
  types: TYPES,
  split,
});
