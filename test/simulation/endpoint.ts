import { join } from 'node:path';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { nativeRequire } from './native-require';
import {
  type Api,
  AwsError,
  type Caller,
  escapeXml,
  type Fault,
  type Interceptor,
  NotModelled,
  type RecordedRequest,
  USER,
} from './requests';
import { FAUXQS_FOLDER, parseS3Request, S3 } from './s3';

/** The access key and the service of a signed request. */
const CREDENTIAL = /Credential=([^/]+)\/[^/]+\/[^/]+\/([^/]+)\//;

function parse(http: FastifyRequest, service: string): Pick<RecordedRequest, 'operation' | 'input'> {
  if (service === 's3') return parseS3Request(http);
  const input = Buffer.isBuffer(http.body) ? JSON.parse(http.body.toString()) : http.body;
  const target = http.headers['x-amz-target'] as string | undefined;
  return { operation: `${service}:${target?.split('.').at(-1) ?? input.Action}`, input };
}

function sendError(http: FastifyRequest, reply: FastifyReply, { name, message, status }: AwsError): FastifyReply {
  const xml = `<Error><Code>${name}</Code><Message>${escapeXml(message)}</Message></Error>`;
  reply.code(status);
  if ('x-amz-target' in http.headers) return reply.send(JSON.stringify({ __type: name, message }));
  return reply.send(http.url === '/' ? `<ErrorResponse>${xml}</ErrorResponse>` : xml);
}

/** fauxqs takes 11 MiB in a request and S3 takes 5 GiB. Fastify has no public way to change a route's limit. */
function liftBodyLimit(http: FastifyRequest): void {
  const { kRouteContext } = nativeRequire('fastify/lib/symbols.js');
  Reflect.get(http, kRouteContext)._parserOptions.limit = 5 * 1024 ** 3;
}

/** One loopback server for every service. It records each request, and injects faults. */
export class Endpoint {
  readonly s3 = new S3();
  readonly requests: RecordedRequest[] = [];
  /** By access key. Any other key is the user's. */
  readonly callers = new Map<string, Caller>();
  /** Failures of the simulation itself, which a caller's retries could otherwise hide. */
  readonly problems: unknown[] = [];
  url = '';
  private readonly apis = new Map<string, Api>();
  private readonly interceptors = new Set<Interceptor>();
  private readonly exchanges = new WeakMap<FastifyRequest, { request: RecordedRequest; fault?: Fault }>();
  private readonly app: FastifyInstance = nativeRequire(join(FAUXQS_FOLDER, 'app.js')).buildApp({
    logger: false,
    stores: { s3Store: this.s3.store },
  });

  static async start(): Promise<Endpoint> {
    const endpoint = new Endpoint();
    const { app } = endpoint;
    app.addHook('onRequest', async (http) => liftBodyLimit(http));
    app.addHook('preHandler', (http, reply) => endpoint.receive(http, reply));
    app.addHook('onSend', (http, reply, body, send) => {
      if (endpoint.deliver(http, reply, body)) send();
    });
    endpoint.url = await app.listen({ host: '127.0.0.1', port: 0 });
    return endpoint;
  }

  /** `service` is the name that requests are signed for, which is also its IAM prefix. */
  serve(service: string, api: Api): void {
    this.apis.set(service, api);
  }

  /** Returns a function that takes the interceptor away again. */
  intercept(interceptor: Interceptor): () => void {
    this.interceptors.add(interceptor);
    return () => this.interceptors.delete(interceptor);
  }

  /** For a call from one service to another, which does not go over HTTP. */
  record(caller: Caller, operation: string, input: RecordedRequest['input']): void {
    this.requests.push({ caller, operation, input });
  }

  /** Forgets every object, request and interceptor. */
  reset(): void {
    this.s3.store.buckets.clear();
    this.interceptors.clear();
    this.requests.length = 0;
    this.problems.length = 0;
  }

  async close(): Promise<void> {
    await this.app.close();
  }

  /** Returns the reply if it has answered, and nothing to hand the request on to fauxqs. */
  private async receive(http: FastifyRequest, reply: FastifyReply): Promise<FastifyReply | undefined> {
    // Or else the SDK would take a function's simulated clock for a skewed one.
    reply.raw.sendDate = false;
    try {
      const [, accessKey, service = 's3'] = CREDENTIAL.exec(http.headers.authorization ?? '') ?? [];
      const request = { caller: this.callers.get(accessKey!) ?? USER, ...parse(http, service) };
      this.requests.push(request);
      let fault: Fault | undefined;
      for (const interceptor of this.interceptors) fault ??= await interceptor(request);
      this.exchanges.set(http, { request, fault });
      if (fault && 'code' in fault) throw new AwsError(fault.code, 'An injected fault.', fault.status);
      if (fault && 'body' in fault) {
        reply.code(fault.status).headers(fault.headers ?? {});
        return reply.send(fault.body);
      }
      if (fault && ('crash' in fault || ('reset' in fault && fault.reset === 'before'))) {
        if ('crash' in fault) request.caller.crash!(fault.crash);
        reply.hijack().raw.destroy();
        return undefined;
      }
      const answer = service === 's3' ? this.s3.amend(request, http) : await this.call(request);
      return answer === undefined ? undefined : reply.send(answer);
    } catch (error) {
      if (error instanceof AwsError) return sendError(http, reply, error);
      this.problems.push(error);
      return sendError(http, reply, new AwsError('SimulationFailed', String(error)));
    }
  }

  private async call({ operation, input, caller }: RecordedRequest): Promise<string> {
    const [service, name] = operation.split(':');
    const handler = this.apis.get(service!)?.[name!];
    if (handler === undefined) throw new NotModelled(`${operation} is not modelled.`);
    const answer = await handler(input as never, caller);
    return typeof answer === 'string' ? answer : JSON.stringify(answer);
  }

  /** False if a fault has taken the answer's place. */
  private deliver(http: FastifyRequest, reply: FastifyReply, body: unknown): boolean {
    const { request, fault } = this.exchanges.get(http) ?? {};
    if (request)
      Object.assign(request, { status: reply.statusCode, bodyBytes: Buffer.isBuffer(body) ? body.length : 0 });
    if (fault && 'reset' in fault) reply.raw.destroy();
    else if (fault && 'bodyBytes' in fault) {
      reply.raw.writeHead(reply.statusCode, reply.getHeaders() as Record<string, string>).flushHeaders();
      reply.raw.write((body as Buffer).subarray(0, fault.bodyBytes));
      if (fault.end === 'close') http.raw.socket.end();
    } else return true;
    return false;
  }
}
