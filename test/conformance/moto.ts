import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { pythonBin } from './python';

const REQUIREMENTS = ['moto[s3,glue,stepfunctions]==5.2.5', 'boto3==1.45.5', 'flask==3.1.3', 'flask-cors==6.0.5'];

export interface Moto {
  readonly url: string;
  close(): Promise<void>;
}

/** moto on loopback. Its Step Functions interpreter sends the calls of its tasks to `taskPort`, if one is given. */
export async function startMoto(taskPort?: number): Promise<Moto> {
  const python = join(pythonBin('moto', REQUIREMENTS), 'python');
  const server = spawn(python, ['-m', 'moto.server', '--host', '127.0.0.1', '--port', '0'], {
    env: { ...process.env, ...(taskPort && { MOTO_PORT: String(taskPort) }) },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const exited = once(server, 'exit');
  let log = '';
  const url = await new Promise<string>((resolve, reject) => {
    server.stderr.on('data', (text) => {
      log += text;
      const [, address] = /Running on (http:\/\/127\.0\.0\.1:\d+)\s/.exec(log) ?? [];
      if (address) resolve(address);
    });
    void exited.then(() => reject(new Error(`moto did not start: ${log}`)));
  });
  const close = async (): Promise<void> => {
    server.kill();
    await exited;
  };
  return { url, close };
}
