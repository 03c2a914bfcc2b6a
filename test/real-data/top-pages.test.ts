import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { reportSql } from '../../lib/engine/reports';
import { topPages } from '../../lib/jobs/top-pages';
import { LocalRun } from '../engine/local-run';

const input = join(process.env.SHARDLAKE_DATASETS!, 'top-pages/input');

const RANKINGS = `
WITH lines AS (
  SELECT *, substr(parse_filename(filename), 21, 2)::int AS hour
  FROM read_csv($dumps, delim = ' ', quote = '', escape = '', header = false, filename = true,
    columns = {language: 'varchar', name: 'varchar', views: 'int', bytes: 'bigint'})
), sums AS (
  SELECT hour, language, name, sum(views)::int AS views FROM lines WHERE NOT regexp_matches(name, '^[A-Za-z0-9]*:')
  GROUP BY GROUPING SETS ((language, name, hour), (language, name))
)
SELECT '2012-10-29', hour, language, (row_number() OVER (PARTITION BY hour, language ORDER BY views DESC, name))::int AS rank,
  name, coalesce(try(url_decode(name)), name).replace('_', ' '), views
FROM sums QUALIFY rank <= 10 ORDER BY hour NULLS FIRST, language, rank`;

async function rankingsBySql() {
  const connection = await (await DuckDBInstance.create()).connect();
  const rows = (await connection.runAndReadAll(RANKINGS, { dumps: join(input, 'pagecounts/*.gz') })).getRowsJS();
  connection.closeSync();
  return rows;
}

/** A gzip is always one shard. */
const unpacked = () =>
  Object.fromEntries(
    readdirSync(join(input, 'pagecounts')).map((name) => [
      `pagecounts/${name.replace('.gz', '')}`,
      gunzipSync(readFileSync(join(input, 'pagecounts', name))),
    ]),
  );

it.each([
  ['as published, in one shard', () => input, 64 * 1024 * 1024],
  ['unpacked, in small shards and many lanes', unpacked, 4099],
])('ranks a real day as SQL does: %s', async (_, files, shardBytes) => {
  const local = new LocalRun(topPages, files());
  const record = await local.run({ shardBytes });
  expect(record).toMatchObject({ files: { added: 24, refused: 0 }, records: { rejected: 0 } });
  const expected = await rankingsBySql();
  expect(expected.length).toBeGreaterThan(3000);
  expect(await local.query(reportSql(topPages.reports.top_pages!))).toEqual(expected);
});
