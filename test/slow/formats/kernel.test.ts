import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { tablesOf } from '../../../lib/engine/state/tables';
import { builtInJobs } from '../../../lib/jobs';
import { ROOT } from '../../cli/command';
import { LocalRun } from '../../engine/local-run';

const node = (...args: string[]) => execFileSync(process.execPath, args, { cwd: ROOT, encoding: 'utf8' });

it.each(['artist-plays', 'sparkify', 'music-analytics'])(
  'gives the same rows of %s where no kernel can start',
  async (name) => {
    const job = builtInJobs[name];
    const [usual, without] = [0, 1].map(() => new LocalRun(job, join(ROOT, 'examples', name, 'input')));
    await usual.run();
    node(
      '--wasm-max-mem-pages=1',
      'dist/shardlake.js',
      'run',
      name,
      '--input',
      without.input,
      '--lake',
      without.lake,
      '--quiet',
    );
    const rows = tablesOf(job).map((table) => `SELECT * FROM "${table.name}" ORDER BY ALL`);
    expect(await without.queryAll(rows)).toEqual(await usual.queryAll(rows));
    const bytesOf = (local: LocalRun) =>
      local.query(`SELECT sum(total_compressed_size) FROM parquet_metadata('${local.lake}/tables/*/*/*')`);
    expect(Number(await bytesOf(without))).toBeGreaterThan(Number(await bytesOf(usual)));
  },
);
