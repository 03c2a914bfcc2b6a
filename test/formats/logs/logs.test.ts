import { gzipSync } from 'node:zlib';
import { albLogFormat } from '../../../lib/formats/logs/alb-log';
import { combinedLogFormat } from '../../../lib/formats/logs/combined-log';
import type { FieldFormat, FieldRecord } from '../../../lib/formats/records';
import { type ReadOptions, readFile } from '../read-file';

const read = (format: FieldFormat, content: string | Buffer, options?: ReadOptions) =>
  readFile(
    format,
    content,
    () => {
      const output: Record<string, string | null>[] = [];
      const record = ({ names, fields }: FieldRecord) =>
        void output.push(Object.fromEntries(names.map((name, place) => [name, fields[place]?.text ?? null])));
      return { output, handler: () => ({ record }) };
    },
    options,
  );

describe('an Apache or nginx log', () => {
  const TIME = '[01/Mar/2024:23:59:07 -0700]';
  const line = (request: string, rest = '', sender = '192.0.2.7 - -') =>
    `${sender} ${TIME} "${request}" 200 512${rest}`;
  const fieldsOf = async (text: string) => (await read(combinedLogFormat.reader({}), text)).output[0];

  it('has the fields of the common format, with null for a dash', async () => {
    expect(await fieldsOf(`2001:db8::7 - ana ${TIME} "GET /a?b=1 HTTP/1.1" 304 -`)).toEqual({
      client: '2001:db8::7',
      ident: null,
      user: 'ana',
      time: '2024-03-01T23:59:07-0700',
      method: 'GET',
      path: '/a?b=1',
      protocol: 'HTTP/1.1',
      status: '304',
      bytes: null,
    });
  });

  it.each([
    [' "-" "curl/8.5 (x; y)"', { referer: null, user_agent: 'curl/8.5 (x; y)' }],
    [' "" "a" "198.51.100.1, ::1"', { referer: '', user_agent: 'a', forwarded_for: '198.51.100.1, ::1' }],
    [' "r" "a" "-" 0.004 "up 1"', { forwarded_for: null, extra_1: '0.004', extra_2: 'up 1' }],
    [' "r" "a" 431 9021 ', { user_agent: 'a', extra_1: '431', extra_2: '9021' }],
    [' 1730', { bytes: '512', extra_1: '1730' }],
    [String.raw` "r" "say \"hi\" \\"`, { user_agent: 'say "hi" \\' }],
    [String.raw` "caf\xc3\xa9\t" "\x22żółw\x22 \x5Cx41"`, { referer: 'café\t', user_agent: '"żółw" \\x41' }],
  ])('reads what follows the size in%s', async (rest, expected) => {
    expect(await fieldsOf(line('GET / HTTP/1.1', rest))).toMatchObject(expected);
  });

  it.each([
    ['-', [null, null, null]],
    ['', [null, '', null]],
    ['GET /old', ['GET', '/old', null]],
    ['GET /a b c HTTP/1.0', ['GET', '/a b c', 'HTTP/1.0']],
    ['GET /"a" HTTP/1.0', ['GET', '/"a"', 'HTTP/1.0']],
    [String.raw`GET /\" 500 1 HTTP/1.1`, ['GET', '/" 500 1', 'HTTP/1.1']],
    [String.raw`\x16\x03\x01 \xfc`, [null, String.raw`\x16\x03\x01 \xfc`, null]],
  ])('loses nothing of the request %j', async (request, [method, path, protocol]) => {
    expect(await fieldsOf(line(request))).toMatchObject({ method, path, protocol, status: '200' });
  });

  it.each([
    ['shop.example:443 ::1 - -', { vhost: 'shop.example', port: '443', client: '::1', user: null }],
    ['shop.example 192.0.2.7 - ana', { vhost: 'shop.example', port: null, client: '192.0.2.7', user: 'ana' }],
    ['192.0.2.7 - Ana de Sá', { client: '192.0.2.7', user: 'Ana de Sá' }],
    ['192.0.2.7 id ""', { client: '192.0.2.7', ident: 'id', user: '' }],
    ['192.0.2.7, 10.0.0.1 - -', { client: '192.0.2.7, 10.0.0.1', user: null }],
  ])('tells who sent %j', async (sender, expected) => {
    expect(await fieldsOf(line('GET / HTTP/1.1', '', sender))).toMatchObject(expected);
  });

  it('rejects each other line, wherever the shards are cut, and packed too', async () => {
    const text = [line('GET /1'), '[error] 7#7: oops', line('GET /2', ' "r" "cut of'), '', line('GET /3')].join('\r\n');
    const whole = await read(combinedLogFormat.reader({}), text);
    expect(whole.output.map(({ path }) => path)).toEqual(['/1', '/3']);
    expect(whole.rejects.map(({ message }) => message)).toEqual([
      expect.stringContaining('has no time'),
      expect.stringContaining('cut off'),
    ]);
    for (let shardBytes = 1; shardBytes < text.length; shardBytes += 7) {
      expect(await read(combinedLogFormat.reader({}), text, { shardBytes })).toEqual(whole);
    }
    expect((await read(combinedLogFormat.reader({}), gzipSync(text))).output).toEqual(whole.output);
  });

  it.each(['"', '\\"', 'a, ', ' ', ' [', ':1', '" '])('gets through a long line of %j', async (piece) => {
    const junk = piece.repeat(200_000);
    const lines = [
      line(junk),
      line(`GET ${junk}`),
      line('-', ` "${junk}x`),
      line('-', '', junk),
      line('-', '', `${junk} a - -`),
    ];
    const { accepted, rejects } = await read(combinedLogFormat.reader({}), lines.join('\n'));
    expect(accepted + rejects.length).toBe(lines.length);
  });
});

describe("a load balancer's log", () => {
  const START =
    '2024-03-01T10:00:00.123456Z app/shop/1a2b 2001:db8::7:50112 10.0.0.5:8080 0.001 0.250 0.000 200 201 90 3000000000 ' +
    '"POST https://shop.example:443/a?b HTTP/2.0" "app/1 (\\"x\\")" TLS_AES_128_GCM_SHA256 TLSv1.3';
  const REST =
    ' arn:tg "Root=1-a-b" "shop.example" "session-reused" 7 2024-03-01T09:59:59.870000Z "waf,forward" "-" "-" ' +
    '"10.0.0.5:8080 10.0.0.6:8080" "502 201" "Ambiguous" "UndefinedContentLengthSemantics" TID_1 "h" "/u" "TransformSuccess"';

  it('has every field under its name, and numbers those that are added later', async () => {
    expect((await read(albLogFormat.reader({}), `h2 ${START}${REST} "new"\n`)).output).toEqual([
      {
        type: 'h2',
        time: '2024-03-01T10:00:00.123456Z',
        elb: 'app/shop/1a2b',
        client_ip: '2001:db8::7',
        client_port: '50112',
        target_ip: '10.0.0.5',
        target_port: '8080',
        request_processing_time: '0.001',
        target_processing_time: '0.250',
        response_processing_time: '0.000',
        elb_status_code: '200',
        target_status_code: '201',
        received_bytes: '90',
        sent_bytes: '3000000000',
        request_verb: 'POST',
        request_url: 'https://shop.example:443/a?b',
        request_proto: 'HTTP/2.0',
        user_agent: 'app/1 ("x")',
        ssl_cipher: 'TLS_AES_128_GCM_SHA256',
        ssl_protocol: 'TLSv1.3',
        target_group_arn: 'arn:tg',
        trace_id: 'Root=1-a-b',
        domain_name: 'shop.example',
        chosen_cert_arn: 'session-reused',
        matched_rule_priority: '7',
        request_creation_time: '2024-03-01T09:59:59.870000Z',
        actions_executed: 'waf,forward',
        redirect_url: null,
        error_reason: null,
        target_port_list: '10.0.0.5:8080 10.0.0.6:8080',
        target_status_code_list: '502 201',
        classification: 'Ambiguous',
        classification_reason: 'UndefinedContentLengthSemantics',
        conn_trace_id: 'TID_1',
        transformed_host: 'h',
        transformed_uri: '/u',
        request_transform_status: 'TransformSuccess',
        extra_1: 'new',
      },
    ]);
  });

  it('reads a request that reached no target, and the lines of a Classic Load Balancer', async () => {
    const failed = 'http 2024-03-01T10:00:00.000001Z app/a/1 [::1]:4 - -1 -1 -1 400 - 0 272 "- http://a:80- -" "-" - -';
    const { output, rejects, skipped } = await read(
      albLogFormat.reader({}),
      [failed, START, failed.slice(0, 70), 'Enable AccessLog for ELB: app/a/1 at 2024-03-01T10:00:00.000Z'].join('\n'),
    );
    expect(output).toMatchObject([
      { client_ip: '::1', target_ip: null, target_port: null, request_verb: null, request_url: 'http://a:80-' },
      { type: null, elb: 'app/shop/1a2b', ssl_protocol: 'TLSv1.3' },
    ]);
    expect([rejects.length, skipped]).toEqual([1, 1]);
  });
});
