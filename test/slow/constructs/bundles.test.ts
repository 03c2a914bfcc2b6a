import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Stage } from 'aws-cdk-lib';
import { chooseJob, jobOf } from '../../../lib/definitions/loading/job-choice';
import { embed, scratch, synthesize } from '../../constructs/synthesize';

const FUNCTIONS = ['Start', 'Lead', 'Map', 'Reduce'];

function writeJob(file: string, { name = 'tally', table = 'tally', count = 1 } = {}) {
  const source = `import { defineJob, lines, sum } from 'shardlake';
    export default defineJob({
      name: '${name}',
      sources: { words: lines() },
      tables: { ${table}: { word: 'string', total: 'bigint' } },
      map: (line, emit) => emit('all', line, ${count}),
      combine: sum,
      reduce: (word, total, { write }) => write('${table}', { word, total }),
    });`;
  writeFileSync(join(scratch, file), source);
  return join(scratch, file);
}

function bundlesOf(job: string) {
  const { stack } = embed(() => ({ jobs: [job] }));
  const made = synthesize(stack);
  return FUNCTIONS.map((name) => {
    const { Code, Environment } = made.one('Lambda::Function', new RegExp(`Functions${name}`));
    const path = join(Stage.of(stack)!.outdir, `asset.${Code.S3Key.replace('.zip', '')}`, 'index.js');
    const text = readFileSync(path, 'utf8');
    return { path, text, env: Environment.Variables, code: /code:"([0-9a-f]{16})"/.exec(text)?.[1] };
  });
}

it('makes small bundles that load with nothing beside them', () => {
  for (const { path, text, env } of bundlesOf('artist-plays')) {
    const script = `console.log(typeof require(${JSON.stringify(path)}).handler)`;
    expect(execFileSync(process.execPath, ['-e', script], { env, cwd: scratch }).toString()).toBe('function\n');
    expect(text.length).toBeLessThan(3_000_000);
    expect(text).not.toMatch(/@duckdb|aws-cdk-lib/);
  }
});

it('names a build after all of its code, and gives a user’s job the version that the command line does', () => {
  const path = writeJob('tally.ts');
  const [, ...first] = bundlesOf(path);
  expect(first.map(({ code }) => code)).toEqual(Array(3).fill(expect.any(String)));
  expect(new Set(first.map(({ code }) => code)).size).toBe(1);
  for (const { text } of first) expect(text).toContain(`version:"${jobOf(chooseJob(path)).version}"`);
  expect(bundlesOf(path)[1].code).toBe(first[0].code);
  expect(bundlesOf(writeJob('tally.ts', { count: 2 }))[1].code).not.toBe(first[0].code);
});

it('refuses two jobs that have a table of one name', () => {
  const rival = writeJob('rival.ts', { name: 'rival', table: 'artist_plays' });
  expect(() => embed(() => ({ jobs: ['artist-plays', rival] }))).toThrow('both have a table artist_plays');
});
