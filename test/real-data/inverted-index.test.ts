import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { reportSql } from '../../lib/engine/reports';
import { invertedIndex } from '../../lib/jobs/inverted-index';
import { LocalRun } from '../engine/local-run';

const data = join(process.env.SHARDLAKE_DATASETS!, 'inverted-index');

it.each([10_007, 64 * 1024 * 1024])(
  "equals Spark's output line for line, in shards of %i bytes",
  async (shardBytes) => {
    const local = new LocalRun(invertedIndex, join(data, 'input'));
    const record = await local.run({ shardBytes });
    expect(record).toMatchObject({ files: { added: 12, refused: 0 }, records: { rejected: 0 } });
    const lines = (await local.query(reportSql(invertedIndex.reports.index!))).map((row) => row.join(','));
    expect(lines).toHaveLength(26_038);
    expect(lines).toEqual(readFileSync(join(data, 'spark-output.csv'), 'utf8').trimEnd().split('\n'));
  },
);
