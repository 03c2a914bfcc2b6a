import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Size } from 'aws-cdk-lib';
import { chooseJob, jobOf } from '../../../lib/definitions/loading/job-choice';
import { reportSql } from '../../../lib/engine/reports';
import { layoutOf } from '../../../lib/engine/state/layout';
import { tablesOf } from '../../../lib/engine/state/tables';
import { builtInJobs } from '../../../lib/jobs';
import { packageRoot } from '../../../lib/package-root';
import { LocalRun, tempFolder } from '../../engine/local-run';
import { deployed } from '../../simulation/deployed';
import { synthesize } from '../../simulation/synthesize';
import { isMapper, stopAt } from '../../stack/plays-stack';

const USER_JOB = join(packageRoot, 'examples/traffic/traffic.ts');
const jobs = [...Object.values(builtInJobs), jobOf(chooseJob(USER_JOB))];
const assembly = synthesize({ jobs: [...Object.keys(builtInJobs), USER_JOB], shardSize: Size.kibibytes(1) });

/** The query's rows as text, which is the same on both sides whatever the types. */
const asText = (sql: string) => `SELECT CAST(COLUMNS(*) AS VARCHAR) FROM (${sql})`;

it.each(jobs)('takes the example of $name from upload to the same answers as a local run', async (job) => {
  const input = join(packageRoot, 'examples', job.name, 'input');
  const stack = await deployed(assembly);
  stack.uploadFolder(job.name, input);
  await stack.settle();
  const local = new LocalRun(job, input);
  const { files, records } = await local.run();
  const reports = Object.entries(job.reports);

  expect(stack.stepFunctions.executions).toMatchObject([{ status: 'SUCCEEDED', output: { status: 'published' } }]);
  expect(stack.records(job.name)).toMatchObject([{ files, records }]);
  expect(records.accepted).toBeGreaterThan(0);

  const saved = stack.athena.savedQueries.map(({ QueryString }) => QueryString);
  expect(saved).toEqual(expect.arrayContaining(reports.map(([, report]) => reportSql(report))));
  const queries = [
    ...tablesOf(job).map(({ name }) => `SELECT * FROM "${name}" ORDER BY ALL`),
    ...reports.map(([, report]) => reportSql(report)),
  ].map(asText);
  const expected = await local.queryAll(queries);
  for (const [index, sql] of queries.entries()) {
    expect([sql, (await stack.query(sql)).map(Object.values)]).toEqual([sql, expected[index]]);
  }

  const folder = `${layoutOf(job.name).reports}${stack.records(job.name)[0]!.runId}/`;
  const stored = stack.endpoint.s3.list(stack.lakeBucket, folder).map(({ key, body }) => {
    const lines = body.toString().trimEnd().split('\n');
    return [key.slice(folder.length), lines.slice(1)];
  });
  const asCsv = (row: unknown[]) => row.map((cell) => (cell === null ? '' : `"${cell}"`)).join(',');
  const reportRows = expected.slice(tablesOf(job).length);
  const toStore = job.storesReports ? reports.map(([name], at) => [`${name}.csv`, reportRows[at]!.map(asCsv)]) : [];
  expect(Object.fromEntries(stored)).toEqual(Object.fromEntries(toStore));
});

it('stops a run that meets newly deployed code, and publishes only what the new code makes', async () => {
  const project = tempFolder();
  const edited = join(project, 'traffic.ts');
  symlinkSync(join(packageRoot, 'node_modules'), join(project, 'node_modules'));
  writeFileSync(edited, readFileSync(USER_JOB, 'utf8').replace('toLowerCase', 'toUpperCase'));
  const stack = await deployed(assembly);
  stack.upload('traffic/hits/a.jsonl', '{"time": "2026-03-01T12:00:00Z", "host": "Web", "status": 200, "bytes": 7}');
  const oldMapper = await stopAt(stack, isMapper);
  stack.deploy(synthesize({ jobs: [edited] }));
  oldMapper.release();
  await stack.settle();
  expect(stack.records('traffic')).toMatchObject([
    { status: 'failed', error: expect.stringContaining('was deployed meanwhile') },
    { status: 'published' },
  ]);
  expect(await stack.query('SELECT host, bytes FROM bytes_by_host')).toEqual([{ host: 'WEB', bytes: 7 }]);
});
