import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { DEPLOYMENT_VARIABLE, type Deployment } from '../../lib/constructs/runtime/protocol';
import { DEFAULT_CONCURRENCY, DEFAULT_MEMORY, DEFAULT_SHARD_MIB, entryBytes } from '../../lib/constructs/runtime/sizes';
import { chooseJob } from '../../lib/definitions/loading/job-choice';
import { MIB } from '../../lib/engine/limits';
import type { Phase, RunContext } from '../../lib/engine/protocol/run-context';
import type { RunRecord } from '../../lib/engine/protocol/run-record';
import { signature } from '../../lib/engine/protocol/settings';
import { runJob } from '../../lib/engine/run';
import { compiled } from '../contenders';
import { benchContext } from '../context';
import type { Finish, Track } from '../race';

export const MEMORY_MIB = { map: DEFAULT_MEMORY.mapMib, reduce: DEFAULT_MEMORY.reduceMib };
const SHARD_BYTES = DEFAULT_SHARD_MIB * MIB;

export interface FunctionsRun extends Record<Phase['step'], Finish> {
  readonly record: RunRecord;
  readonly lake: string;
}

const deploymentOf = ({ job }: RunContext, step: Phase['step']): Deployment => ({
  job: job.name,
  sourceNames: Object.keys(job.sources),
  inputBucket: 'input',
  lakeBucket: 'lake',
  database: 'bench',
  workGroup: 'bench',
  queueUrl: '',
  settings: {},
  shardBytes: SHARD_BYTES,
  memoryBytes: entryBytes(MEMORY_MIB[step]),
  memory: DEFAULT_MEMORY,
  concurrency: DEFAULT_CONCURRENCY,
  mirrorDeletes: false,
});

/** Serves `root` while `use` runs, and gives it the environment that leads the SDK there. */
async function withServer(root: string, use: (env: Record<string, string>) => Promise<RunRecord>): Promise<RunRecord> {
  const [key, certificate] = [join(root, 'key.pem'), join(root, 'certificate.pem')];
  const selfSigned = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=bench -addext subjectAltName=IP:127.0.0.1';
  execFileSync('openssl', [...selfSigned.split(' '), '-keyout', key, '-out', certificate], { stdio: 'pipe' });
  const [node, script] = compiled('functions/server');
  const server = spawn(node!, [script!, root, key, certificate], { stdio: ['ignore', 'pipe', 'inherit'] });
  try {
    const url = String(await once(server.stdout, 'data')).trim();
    return await use({
      AWS_ENDPOINT_URL: url,
      AWS_ENDPOINT_URL_S3: url,
      AWS_EC2_METADATA_DISABLED: 'true',
      AWS_ACCESS_KEY_ID: 'testing',
      AWS_SECRET_ACCESS_KEY: 'testing',
      AWS_REGION: 'us-east-1',
      NODE_EXTRA_CA_CERTS: certificate,
    });
  } finally {
    server.kill();
  }
}

/**
 * One run with a stack's defaults. Each phase is a measured process, in which the Lambda's handler reads and writes
 * through the SDK. The steps in between are taken here, on the folders themselves.
 */
export async function runOnFunctions(track: Track, job: string, input: string, label: string): Promise<FunctionsRun> {
  const root = join(track.scratch, label);
  const lake = join(root, 'lake');
  fs.mkdirSync(join(root, 'input'), { recursive: true });
  const context = benchContext(job, input, lake);
  fs.symlinkSync(input, join(root, 'input', context.job.name));
  // A function's build is also that of its sources' addresses, which here are not those that the plan reads.
  const addresses = Object.keys(context.sources).map((source) => `s3://input/${context.job.name}/${source}`);
  const planning = { ...context, code: `${context.code}-${signature(addresses)}` };
  const finishes = {} as Record<Phase['step'], Finish>;
  const record = await withServer(root, (env) =>
    runJob(planning, { shardBytes: SHARD_BYTES, workers: DEFAULT_CONCURRENCY }, async (step, tasks) => {
      if (finishes[step]) throw new Error(`${label} had to ${step} twice.`);
      const work = join(root, `${step}.json`);
      fs.writeFileSync(work, JSON.stringify({ choice: chooseJob(job), tasks }));
      finishes[step] = track.once({
        label: `${label}, ${step}`,
        argv: [...compiled('functions/sandbox'), step, context.code, context.runId, work],
        env: { ...env, [DEPLOYMENT_VARIABLE]: JSON.stringify(deploymentOf(context, step)) },
      });
    }),
  );
  return { ...finishes, record, lake };
}
