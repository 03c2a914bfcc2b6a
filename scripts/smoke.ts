/*
 * Tries a deployed stack as a user would: uploads a job's example, waits for the trigger, compares what Athena
 * answers with a local run, and takes the example out again.
 */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command, Option } from 'commander';
import { reportError } from '../lib/cli/exit';
import { withSql } from '../lib/cli/lake-choice';
import { progressFor } from '../lib/cli/output/progress';
import { plural, say } from '../lib/cli/output/terminal';
import { locateSources, openSources, openStore } from '../lib/cli/places';
import { runLocally } from '../lib/cli/run/local-run';
import { WorkerPool } from '../lib/cli/run/worker-pool';
import { allRows, type SqlEngine } from '../lib/cli/sql/engine';
import { DeployedStack } from '../lib/cli/stack/deployed-stack';
import { uploadInput } from '../lib/cli/stack/upload';
import type { Job } from '../lib/engine/job';
import { listInput } from '../lib/engine/plan/listing';
import type { RunContext } from '../lib/engine/protocol/run-context';
import { reportSql } from '../lib/engine/reports';
import { emptyManifest, type Manifest } from '../lib/engine/state/manifest';
import { loadManifest } from '../lib/engine/state/stored-manifest';
import { tablesOf } from '../lib/engine/state/tables';
import { statusOf } from '../lib/engine/status';
import { RunStopped } from '../lib/errors';
import { builtInJobs } from '../lib/jobs';
import { packageRoot } from '../lib/package-root';
import { scalarType } from '../lib/schema/columns';

const WAIT_MINUTES = 10;
const POLL_MS = 2000;

type Sources = RunContext['sources'];

const manifestOf = async (stack: DeployedStack, job: Job): Promise<Manifest> =>
  (await loadManifest(stack.lake, job.name))?.manifest ?? emptyManifest(job.name);

/** A run's record is stored last, so by then the catalog is up to date. */
async function awaitTrigger(stack: DeployedStack, job: Job, sources: Sources): Promise<Manifest> {
  for (const deadline = Date.now() + WAIT_MINUTES * 60_000; ; await sleep(POLL_MS)) {
    const manifest = await manifestOf(stack, job);
    const { pending, runs } = await statusOf(stack.lake, manifest, sources);
    if (pending?.length === 0 && runs.some(({ runId }) => runId === manifest.runId)) return manifest;
    if (Date.now() > deadline) {
      throw new RunStopped(
        `Nothing was published in ${WAIT_MINUTES} minutes. ${runs[0]?.error ?? 'See the runbook in docs/operating.md.'}`,
      );
    }
  }
}

/** Every table and every report. The two engines print timestamps differently, so those are compared by parts. */
function questionsOf(job: Job): string[] {
  const tables = tablesOf(job).map(({ name, columns, partitionKey }) => {
    const cells = Object.entries(columns).map(([column, type]) =>
      scalarType(type) === 'timestamp'
        ? `CAST("${column}" AS date), hour("${column}"), second("${column}")`
        : `"${column}"`,
    );
    return `SELECT ${cells.join(', ')}, ${partitionKey} FROM "${name}"`;
  });
  return [...tables, ...Object.values(job.reports).map((report) => reportSql(report))];
}

async function answersOf(sql: SqlEngine, job: Job): Promise<string[][]> {
  const answers: string[][] = [];
  for (const question of questionsOf(job)) {
    answers.push((await allRows(await sql.query(question))).map((row) => JSON.stringify(row.map(String))).sort());
  }
  return answers;
}

async function compare(stack: DeployedStack, job: Job, input: string, { settings }: Manifest): Promise<void> {
  const lake = mkdtempSync(join(tmpdir(), 'shardlake-smoke-'));
  try {
    const pool = new WorkerPool(1);
    const request = {
      pool,
      choice: job.name,
      job,
      input,
      lake,
      options: { settings, workers: 1 },
      signal: new AbortController().signal,
    };
    await runLocally(request, progressFor(true)).finally(() => pool.stop());
    const expected = await withSql({ store: openStore(lake) }, job.name, (sql) => answersOf(sql, job));
    const actual = await withSql({ store: stack.lake, stack }, job.name, (sql) => answersOf(sql, job));
    for (const [at, question] of questionsOf(job).entries()) {
      if (actual[at]!.join() === expected[at]!.join()) continue;
      throw new RunStopped(
        `Athena differs from a local run on\n${question}\nAthena: ${actual[at]}\nLocal:  ${expected[at]}`,
      );
    }
    say(`Athena agrees with a local run on ${plural(expected.flat().length, 'row')}.`);
  } finally {
    rmSync(lake, { recursive: true, force: true });
  }
}

/** An empty file retracts its rows whether or not the stack mirrors deletes. Lookups go last. */
async function cleanUp(stack: DeployedStack, job: Job, sources: Sources, example: Sources): Promise<void> {
  const files = await listInput(example);
  const isLookup = (source: string): number => Number(job.sources[source]!.lookup !== undefined);
  for (const { source, path } of files.sort((a, b) => isLookup(a.source) - isLookup(b.source))) {
    await sources[source]!.store.put(path, Buffer.alloc(0));
  }
  const { error } = await stack.run(job.name, {}, () => say('Taking the example out again.'));
  if (error !== undefined) throw new RunStopped(`The example's rows may still be in the tables: ${error}`);
  for (const { source, path } of files) await sources[source]!.store.delete([path]);
}

async function smoke(flags: { stack: string; job: string }): Promise<void> {
  const job = builtInJobs[flags.job]!;
  const stack = await DeployedStack.find(flags.stack);
  if (Object.keys(stack.placed(job.name)).length > 0) {
    throw new RunStopped(
      `${job.name} has sources of its own in ${stack.name}, which are no place for an example. Pick another job with --job.`,
    );
  }
  const sources = stack.sources(job.name, Object.keys(job.sources));
  if ((await listInput(sources)).length + (await statusOf(stack.lake, await manifestOf(stack, job))).accepted > 0) {
    throw new RunStopped(
      `${job.name} already has data in ${stack.name}, which the example would mix with. Pick an unused job with --job.`,
    );
  }
  const input = join(packageRoot, 'examples', job.name, 'input');
  const example = openSources(await locateSources(job, { input }));
  try {
    const { copied } = await uploadInput(job, example, sources);
    await stack.ring(job.name);
    say(`Uploaded ${plural(copied.length, 'file')}. Waiting for the trigger.`);
    await compare(stack, job, input, await awaitTrigger(stack, job, sources));
  } finally {
    await cleanUp(stack, job, sources, example);
  }
  say('Passed.');
}

new Command('npm run smoke --')
  .option('--stack <name>', 'the deployed stack', 'Shardlake')
  .addOption(
    new Option('--job <name>', 'a job that has no data yet').choices(Object.keys(builtInJobs)).default('artist-plays'),
  )
  .action(smoke)
  .parseAsync()
  .catch((error: unknown) => {
    process.exitCode = reportError(error);
  });
