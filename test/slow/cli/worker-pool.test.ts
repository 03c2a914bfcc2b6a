import { join } from 'node:path';
import { WorkerPool } from '../../../lib/cli/run/worker-pool';
import { chooseJob, jobOf } from '../../../lib/definitions/loading/job-choice';
import { runJob } from '../../../lib/engine/run';
import { LocalRun, tempFolder, writeFiles } from '../../engine/local-run';

const JOB = `import { defineJob, lines, sum } from 'shardlake';
export default defineJob({
  name: 'words',
  sources: { words: lines() },
  tables: { words: { word: 'string' } },
  map(word, emit) {
    while (word === 'hang');
    if (word === 'die') process.exit(9);
    emit('2013-01-01', word, 1);
  },
  combine: sum,
  reduce: (word, _, { write }) => write('words', { word }),
});`;

it.each([
  ['hang', 'it computed for more than 3 s'],
  ['die', 'exited with code 9'],
])('refuses only the file of a pack that makes its mapper %s', async (word, cause) => {
  const folder = tempFolder();
  writeFiles(folder, { 'job.ts': JOB });
  const choice = chooseJob(join(folder, 'job.ts'));
  const local = new LocalRun(jobOf(choice), { 'words/a': 'before\n', 'words/b': `${word}\n`, 'words/c': 'after\n' });
  const context = local.context({ code: 'cli' });
  const sources = { words: { url: join(local.input, 'words') } };
  const run = { context, setup: { job: choice, runId: context.runId, lake: local.lake, sources } };
  const pool = new WorkerPool(1, 3);
  const record = await runJob(context, {}, (step, tasks) => pool.run(run, step, tasks, () => {})).finally(() =>
    pool.stop(),
  );
  expect(record.refusals).toEqual([{ file: 'words/b', cause: expect.stringContaining(cause) }]);
  expect(await local.query('SELECT word FROM words ORDER BY 1')).toEqual([['after'], ['before']]);
});
