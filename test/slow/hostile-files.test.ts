import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { MAX_PARTITIONS_PER_FILE, MIB } from '../../lib/engine/limits';
import type { RunRecord } from '../../lib/engine/protocol/run-record';
import { queryLake, tempFolder, writeFiles } from '../engine/local-run';

const CLI = join(__dirname, '../../dist/shardlake.js');
const T = 1362620749;
const MAX_HEAP_MIB = 128;
/** The heap's cap does not cover Buffers, so the whole process is held to this as well. */
const MAX_RESIDENT_MIB = 400;
const MAX_SECONDS = 100;

const plays = (count: number, secondsApart: number) =>
  Array.from({ length: count }, (_, index) => `Muse\t${T + index * secondsApart}\t1\n`).join('');

function writeLongLine(path: string) {
  const part = Buffer.alloc(16 * MIB, 'x');
  for (let written = 0; written < 1024 * MIB; written += part.length) fs.appendFileSync(path, part);
}

const save = (content: () => Buffer | string) => (path: string) => fs.writeFileSync(path, content());

const bomb = (fill: string) => save(() => Buffer.concat(new Array(1024).fill(gzipSync(Buffer.alloc(16 * MIB, fill)))));

it.each([
  ['line.tsv', 'the line at byte 0 is too long', writeLongLine],
  ['line.tsv.gz', 'the line at byte 0 is too long', bomb('x')],
  ['bomb.tsv.gz', 'the limit for one gzip', bomb(`${'Muse'.padEnd(47, '!')}\t${T}\t1000\n`)],
  ['cut.tsv.gz', 'a gzip that is cut off', save(() => gzipSync(plays(200_000, 1)).subarray(0, 200_000))],
  ['page.tsv.gz', 'an HTML page', save(() => '<!DOCTYPE html>\n<html><h1>404 Not Found</h1></html>\n')],
  ['sheet.xlsx', 'an Excel workbook', save(() => 'PK\x03\x04\x14\0\x06\0[Content_Types].xml\0xl/workbook.xml')],
  ['days.tsv', `more than ${MAX_PARTITIONS_PER_FILE} days`, save(() => plays(MAX_PARTITIONS_PER_FILE + 1, 86_400))],
])('refuses %s, as "%s", and publishes its neighbours', async (name, cause, write) => {
  const folder = tempFolder();
  const [input, lake, peak, probe] = ['input', 'lake', 'peak', 'probe.js'].map((part) => join(folder, part));
  writeFiles(folder, {
    'input/artists/artists.txt': 'Muse\n',
    'input/plays/a.tsv': `Muse\t${T}\t2\n`,
    'input/plays/z.tsv': `Muse\t${T}\t3\n`,
    'probe.js': `process.on('exit', () => require('fs').writeFileSync(${JSON.stringify(peak)}, String(process.resourceUsage().maxRSS)));`,
  });
  write(join(input, 'plays', name));

  const node = [`--max-old-space-size=${MAX_HEAP_MIB}`, '--require', probe];
  const command = [CLI, 'run', 'artist-plays', '--input', input, '--lake', lake, '--workers', '2', '--json'];
  // A child's peak starts at the size of the process that forked it, so a small one does that, and not jest's worker.
  const shell = ['-c', '"$@"; exit $?', 'sh', process.execPath];
  const { status, stdout, stderr } = spawnSync('sh', [...shell, ...node, ...command], {
    encoding: 'utf8',
    timeout: MAX_SECONDS * 1000,
  });
  fs.rmSync(input, { recursive: true });

  expect({ status, stderr }).toMatchObject({ status: 3 });
  const record: RunRecord = JSON.parse(stdout);
  expect(record.files).toMatchObject({ added: 2, refused: 1 });
  expect(record.refusals).toEqual([{ file: `plays/${name}`, cause: expect.stringContaining(cause) }]);
  expect(record.inputBytesRead).toBeLessThan(400 * MIB);
  expect(Number(fs.readFileSync(peak, 'utf8')) / 1024).toBeLessThan(MAX_RESIDENT_MIB);
  expect(await queryLake(lake, 'SELECT artist, plays FROM artist_plays')).toEqual([['Muse', 5]]);
});
