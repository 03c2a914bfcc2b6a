import * as fs from 'node:fs';
import { join } from 'node:path';
import type { Job } from '../../../lib/engine/job';
import { tablesOf } from '../../../lib/engine/state/tables';
import { builtInJobs } from '../../../lib/jobs';
import { LocalRun } from '../local-run';
import { treeOf } from '../plays';

/*
 * Each folder of test/fixtures holds a lake that a release wrote, with the input that it was made from. Never write one
 * again: a release that changes the format adds a folder, and a migration that keeps their tests passing.
 */
const FIXTURE = join(__dirname, '../../fixtures/format-1');

const rowsOf = (local: LocalRun, job: Job) =>
  local.queryAll(tablesOf(job).map(({ name }) => `SELECT * FROM "${name}" ORDER BY ALL`));

async function cleanRows(job: Job, files: Record<string, Buffer>) {
  const clean = new LocalRun(job, files);
  await clean.run();
  return rowsOf(clean, job);
}

it.each(fs.readdirSync(join(FIXTURE, 'input')))('opens and extends a lake of format 1: %s', async (name) => {
  const job = builtInJobs[name]!;
  const input = Object.entries(treeOf(join(FIXTURE, 'input', name))).map(
    ([key, text]) => [key, Buffer.from(text, 'base64')] as const,
  );
  const isOnlyLookup = ([key]: (typeof input)[number]) => {
    const { lookup } = job.sources[key.split('/')[0]!]!;
    return lookup !== undefined && !lookup.feedsTables;
  };
  // The old files have expired, so their rows can only come from the stored partials. New ones touch every partition.
  const newer = input
    .filter((file) => !isOnlyLookup(file))
    .map(
      ([key, bytes]) =>
        [key.replace(/\/(pagecounts-)?/, (_, dump) => (dump ? '/pageviews-' : '/new-')), bytes] as const,
    );
  const local = new LocalRun(job, Object.fromEntries(input.filter(isOnlyLookup)));
  fs.cpSync(join(FIXTURE, 'lake'), local.lake, { recursive: true });

  const before = await rowsOf(local, job);
  expect(before[0]).not.toEqual([]);
  expect(before).toEqual(await cleanRows(job, Object.fromEntries(input)));

  expect(await local.run()).toMatchObject({ inputBytesRead: 0, files: { kept: newer.length, removed: 0 } });
  expect(await rowsOf(local, job)).toEqual(before);

  local.write(Object.fromEntries(newer));
  expect((await local.run()).files).toMatchObject({ added: newer.length, kept: newer.length, refused: 0 });
  expect(await rowsOf(local, job)).toEqual(await cleanRows(job, Object.fromEntries([...input, ...newer])));
});
