import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, RunStopped } from '../../errors';

export interface Patience {
  /** Failures in a row, with no progress between them, after which a request is given up. */
  readonly attempts: number;
  /** Doubles with each failure in a row. */
  readonly firstPauseMs: number;
  /** A connection that is silent for this long has failed. */
  readonly silenceMs: number;
}

export interface Exchange<T> {
  readonly method?: 'HEAD';
  /** Asked before each attempt. An attempt after which this is higher than ever has made progress. */
  startByte?(): number;
  /** The failures that are an answer to this request. */
  readonly expects: readonly number[];
  /** Gets a success or an expected failure. `body` throws if the connection fails. */
  receive(response: Response, body: AsyncIterable<Uint8Array>): Promise<T>;
}

/** The server or the way to it failed, and may not next time. */
class Interrupted extends Error {
  constructor(
    message: string,
    readonly retryAfterMs: number = 0,
  ) {
    super(message);
  }
}

const MAX_PAUSE_MS = 120_000;

/** `fetch` says only "fetch failed" or "terminated", and keeps the reason in `cause`. */
const interruption = (error: unknown): Interrupted => new Interrupted(messageOf((error as Error).cause ?? error));

async function* bodyOf(response: Response, silence: NodeJS.Timeout): AsyncIterable<Uint8Array> {
  try {
    for await (const chunk of response.body ?? []) {
      silence.refresh();
      yield chunk;
    }
  } catch (error) {
    throw interruption(error);
  }
}

function failureOf(url: string, { status, statusText, headers }: Response): Error {
  const answer = `it answered ${status} ${statusText.replace(/\p{Cc}/gu, '')}`.trim();
  if (status >= 500 || status === 408 || status === 429) {
    return new Interrupted(answer, 1000 * (Number(headers.get('retry-after')) || 0));
  }
  return new RunStopped(`Cannot fetch ${url}: ${answer}. Check --base-url.`);
}

/** An HTTP client that retries after dropped connections, timeouts and a busy server. */
export class RetryingClient {
  constructor(
    private readonly patience: Patience,
    private readonly say: (message: string) => void,
  ) {}

  async request<T>(url: string, exchange: Exchange<T>): Promise<T> {
    let furthestByte = exchange.startByte?.() ?? 0;
    for (let failures = 1; ; failures++) {
      try {
        return await this.attempt(url, exchange);
      } catch (error) {
        if (!(error instanceof Interrupted)) throw error;
        const reachedByte = exchange.startByte?.() ?? 0;
        if (reachedByte > furthestByte) failures = 0;
        furthestByte = Math.max(furthestByte, reachedByte);
        if (failures >= this.patience.attempts) {
          throw new RunStopped(
            `Cannot fetch ${url}: ${error.message}. Run the same command later, and it goes on where it stopped.`,
          );
        }
        this.say(`${url}: ${error.message}; trying again`);
        const backoffMs = this.patience.firstPauseMs * 2 ** (failures - 1);
        await sleep(Math.min(Math.max(backoffMs, error.retryAfterMs), MAX_PAUSE_MS));
      }
    }
  }

  private async attempt<T>(url: string, exchange: Exchange<T>): Promise<T> {
    const { silenceMs } = this.patience;
    const controller = new AbortController();
    const silence = setTimeout(() => controller.abort(new Error(`no answer for ${silenceMs / 1000} s`)), silenceMs);
    const startByte = exchange.startByte?.() ?? 0;
    const headers = {
      'user-agent': 'shardlake',
      'accept-encoding': 'identity',
      ...(startByte > 0 && { range: `bytes=${startByte}-` }),
    };
    try {
      const options = { method: exchange.method ?? 'GET', headers, signal: controller.signal };
      const response = await fetch(url, options).catch((error: unknown) => Promise.reject(interruption(error)));
      if (!response.ok && !exchange.expects.includes(response.status)) throw failureOf(url, response);
      return await exchange.receive(response, bodyOf(response, silence));
    } finally {
      clearTimeout(silence);
      controller.abort();
    }
  }
}
