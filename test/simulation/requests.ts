/** Who made a request. Each call of a function is a caller of its own. */
export interface Caller {
  /** A role's ARN, a service principal, or 'user' for anyone outside the stack. */
  readonly principal: string;
  /** The logical id of the function, state machine or rule, or 'user'. */
  readonly name: string;
  /** For a service principal: the resource on whose behalf it calls. */
  readonly sourceArn?: string;
  /** Only a function has it: ends the call that is going, with this error. */
  crash?(error: string): void;
}

export const USER: Caller = { principal: 'user', name: 'user' };

export interface RecordedRequest {
  readonly caller: Caller;
  /** The service's IAM prefix and the operation's name in the API, such as `s3:ListObjectsV2`. */
  readonly operation: string;
  /** In the API's spelling. For S3: Bucket, Key, Range, Prefix, IfMatch, IfNoneMatch, CopySource and Keys. */
  readonly input: Readonly<Record<string, unknown>>;
  /** Of the answer, once there is one. */
  status?: number;
  bodyBytes?: number;
}

/** What goes wrong with one request. */
export type Fault =
  /** The service answers with an error, without acting. */
  | { readonly status: number; readonly code: string }
  /** The service answers exactly this, without acting. */
  | { readonly status: number; readonly headers?: Record<string, string>; readonly body: string }
  /** The connection breaks, before or after the service has acted. */
  | { readonly reset: 'before' | 'after' }
  /** The headers promise the whole body, but after these bytes the connection closes, or goes quiet. */
  | { readonly bodyBytes: number; readonly end: 'close' | 'stall' }
  /** The calling function dies with this error, such as `Sandbox.Timedout`, before the service acts. */
  | { readonly crash: string };

/** Sees each request before the service does. It may change the world, or return a fault. */
export type Interceptor = (request: RecordedRequest) => Fault | undefined | Promise<Fault | undefined>;

/** An error that a service answers with. */
export class AwsError extends Error {
  constructor(
    override readonly name: string,
    message: string,
    readonly status = 400,
  ) {
    super(message);
  }
}

/** Something was asked of the simulation that it would only pretend to do. */
export class NotModelled extends Error {
  override readonly name = 'NotModelled';
  /** By a state machine. */
  readonly isCatchable = false;
}

/** Throws if `value` has a field outside `modelled`, which is separated by spaces. */
export function onlyFields(what: string, value: object, modelled: string): void {
  const known = modelled.split(' ');
  const others = Object.entries(value).filter(([field, given]) => given !== undefined && !known.includes(field));
  if (others.length > 0) throw new NotModelled(`${what} has ${others.map(([field]) => field)}, which is not modelled.`);
}

/** A service's operations by name. */
export type Api = Readonly<Record<string, (input: never, caller: Caller) => unknown>>;

export const escapeXml = (text: string): string => text.replace(/[<>&"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
