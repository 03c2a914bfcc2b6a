import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { REGION } from './account';
import type { Endpoint } from './endpoint';
import type { Resource } from './template';

export interface FunctionProperties {
  readonly Code: { readonly S3Key: string };
  readonly Handler: string;
  readonly Role: string;
  readonly Timeout?: number;
  readonly MemorySize?: number;
  readonly Environment?: { readonly Variables: Record<string, string> };
}

export interface DeployedFunction extends Resource<FunctionProperties> {
  readonly bundle: string;
}

/** A failed call, as Step Functions sees it: the name is its Error, and the message its Cause. */
export class FunctionError extends Error {
  constructor(error: { errorType: string; errorMessage: string }) {
    super(JSON.stringify(error));
    this.name = error.errorType;
  }
}

export const crashOf = (errorType: string): FunctionError =>
  new FunctionError({ errorType, errorMessage: `RequestId: ${randomUUID()} Error: the function did not finish` });

/** V8's code for each bundle, which saves most of a cold start. */
const compiled = new Map<string, Uint8Array>();

type Message =
  | { cachedData: Uint8Array }
  | { problem: Error }
  | { log: string }
  | { result: string }
  | { error: { errorType: string; errorMessage: string } };

/** One warm instance of a function: a thread with the function's environment, role and /tmp, and the simulated time. */
export class Sandbox {
  isAlive = true;
  private readonly worker: Worker;
  private readonly folder = mkdtempSync(join(tmpdir(), 'shardlake-sandbox-'));
  private readonly accessKey = randomUUID();
  private call?: PromiseWithResolvers<string>;

  constructor(
    readonly deployed: DeployedFunction,
    private readonly endpoint: Endpoint,
    logs: string[],
  ) {
    const { name, properties, bundle } = deployed;
    this.worker = new Worker(join(__dirname, 'sandbox-runtime.cjs'), {
      workerData: { bundle, cachedData: compiled.get(bundle), exportName: properties.Handler.replace(/^index\./, '') },
      execArgv: [],
      env: {
        ...properties.Environment?.Variables,
        AWS_LAMBDA_FUNCTION_NAME: name,
        AWS_LAMBDA_FUNCTION_MEMORY_SIZE: String(properties.MemorySize ?? 128),
        AWS_REGION: REGION,
        AWS_ACCESS_KEY_ID: this.accessKey,
        AWS_SECRET_ACCESS_KEY: 'simulated',
        AWS_ENDPOINT_URL: endpoint.url,
        AWS_EC2_METADATA_DISABLED: 'true',
        HOME: this.folder,
        TMPDIR: this.folder,
      },
    });
    this.worker.on('message', (message: Message) => {
      if ('log' in message) logs.push(message.log.trimEnd());
      else if ('cachedData' in message) compiled.set(bundle, message.cachedData);
      else if ('problem' in message) endpoint.problems.push(message.problem);
      else if ('error' in message) this.call?.reject(new FunctionError(message.error));
      else this.call?.resolve(message.result);
    });
    this.worker.on('error', (error) => {
      endpoint.problems.push(error);
      this.die(crashOf('Runtime.ExitError'));
    });
    this.worker.on('exit', () => this.die(crashOf('Runtime.ExitError')));
  }

  /** Takes and returns JSON text. */
  invoke(event: string, now: number): Promise<string> {
    const { id, name, arn, properties } = this.deployed;
    const crash = (error: string): void => this.die(crashOf(error));
    this.endpoint.callers.set(this.accessKey, { principal: properties.Role, name: id, crash });
    this.call = Promise.withResolvers();
    const context = {
      awsRequestId: randomUUID(),
      functionName: name,
      functionVersion: '$LATEST',
      invokedFunctionArn: arn,
      memoryLimitInMB: String(properties.MemorySize ?? 128),
    };
    this.worker.postMessage({ event, context, now });
    return this.call.promise;
  }

  async close(): Promise<void> {
    await this.worker.terminate();
    rmSync(this.folder, { recursive: true, force: true });
  }

  private die(error: FunctionError): void {
    this.isAlive = false;
    const { call } = this;
    void this.worker.terminate().then(() => call?.reject(error));
  }
}
