import * as fs from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from '../engine/local-run';
import { shardlake } from './command';
import { lakeOfOddNames } from './report-lake';

it('writes a CSV for each report of the chosen days, in which no name is a formula', async () => {
  const out = join(tempFolder(), 'new');
  const args = ['report', 'artist-plays', '--lake', await lakeOfOddNames(), '--out', out];
  expect(await shardlake(...args, '--from', '2013-02-30')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('not a day'),
  });
  expect(fs.existsSync(out)).toBe(false);
  expect((await shardlake(...args, '--to', '2013-01-02')).code).toBe(0);
  const read = (name: string) => fs.readFileSync(join(out, name), 'utf8');
  expect(fs.readdirSync(out)).toEqual([
    'index.html',
    ...['plays_by_rule', 'plays_per_day', 'rejects_by_reason', 'top_artists', 'top_unmatched'].map(
      (name) => `${name}.csv`,
    ),
  ]);
  expect(read('top_artists.csv').split('\n').slice(0, 4)).toEqual([
    'artist,plays',
    '<script>alert(1)</script>,10',
    "'=1+1,9",
    "'+44,8",
  ]);
  expect(read('plays_per_day.csv')).toBe('dt,plays,unmatched_plays\n2013-01-01,40,0\n2013-01-02,0,5\n');
  expect(read('rejects_by_reason.csv')).toBe('reason,records\nbad_time,1\n');
  expect(read('index.html')).not.toMatch(/<script|<image/);
});
