import type { Field } from '../../schema/field';
import { Reject } from '../../schema/reject';
import type { FieldRecord, FormatModule } from '../records';
import { fieldOf, hostAndPort, logFormat, namesByCount, requestFields, wordsOf } from './log-format';

/** In the log's order. Addresses and the request are split, and named as in Athena's manual, so its queries carry over. */
const TYPES = {
  type: 'string?',
  time: 'timestamp',
  elb: 'string',
  client_ip: 'string?',
  client_port: 'int?',
  target_ip: 'string?',
  target_port: 'int?',
  request_processing_time: 'double?',
  target_processing_time: 'double?',
  response_processing_time: 'double?',
  elb_status_code: 'int?',
  target_status_code: 'int?',
  received_bytes: 'bigint?',
  sent_bytes: 'bigint?',
  request_verb: 'string?',
  request_url: 'string?',
  request_proto: 'string?',
  user_agent: 'string?',
  ssl_cipher: 'string?',
  ssl_protocol: 'string?',
  target_group_arn: 'string?',
  trace_id: 'string?',
  domain_name: 'string?',
  chosen_cert_arn: 'string?',
  matched_rule_priority: 'int?',
  request_creation_time: 'timestamp?',
  actions_executed: 'string?',
  redirect_url: 'string?',
  error_reason: 'string?',
  target_port_list: 'string?',
  target_status_code_list: 'string?',
  classification: 'string?',
  classification_reason: 'string?',
  conn_trace_id: 'string?',
  transformed_host: 'string?',
  transformed_uri: 'string?',
  request_transform_status: 'string?',
} as const;

const namesOf = namesByCount(Object.keys(TYPES));

/** Places among the words of a line. AWS adds fields only at the end, and the oldest logs end with the TLS protocol. */
const [TIME, CLIENT, TARGET, REQUEST, LEAST_WORDS] = [1, 3, 4, 12, 16];
const NO_TYPE: Field = { text: '-', kind: 'bare' };
const isTime = (word: Field | undefined): boolean => /^\d{4}-\d\d-\d\dT/.test(word?.text ?? '');

function split(line: string): FieldRecord | Reject | 'skipped' {
  // All that is in ELBAccessLogTestFile, which AWS writes when logging is turned on.
  if (line.startsWith('Enable AccessLog for ELB')) return 'skipped';
  const words = wordsOf(line, 0);
  if (words instanceof Reject) return words;
  // A Classic Load Balancer writes the same fields, but for the first.
  if (isTime(words[0])) words.unshift(NO_TYPE);
  if (words.length < LEAST_WORDS || !isTime(words[TIME]) || words[REQUEST]!.kind !== 'quoted') {
    return new Reject(
      'malformed',
      `the line is not from a load balancer's access log, which has a type, a time, ten more fields, a request in ` +
        'quotes, and at least three fields after that.',
    );
  }
  const fields: (Field | null)[] = [];
  for (const [place, word] of words.entries()) {
    if (place === CLIENT || place === TARGET) fields.push(...hostAndPort(word.text));
    else if (place === REQUEST) fields.push(...requestFields(word.text));
    else fields.push(fieldOf(word));
  }
  return { names: namesOf(fields.length), fields };
}

export const albLogFormat: FormatModule = logFormat({ summary: 'load balancer access log', types: TYPES, split });
