import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { Command } from 'commander';
import { addFetchCommand } from '../../../lib/cli/commands/fetch';
import { type FetchRequest, fetchDumps } from '../../../lib/cli/fetch/fetch-dumps';
import { hoursBetween } from '../../../lib/cli/fetch/hour-range';
import { RetryingClient } from '../../../lib/cli/fetch/retrying-client';
import { FolderStore } from '../../../lib/storage/folder-store';
import { tempFolder, writeFiles } from '../../engine/local-run';
import { DumpServer } from './dump-server';

const NOW = new Date('2020-01-01T05:30:00Z');
const FIRST = 'pagecounts-20121031-230000.gz';
const SECOND = 'pagecounts-20121101-000013.gz';
const PART = `.${FIRST}.part`;

const pageName = (seed: string) => createHash('sha256').update(seed).digest('hex');
const dumpOf = (seed: string) =>
  gzipSync(Array.from({ length: 100 }, (_, line) => `en ${pageName(seed + line)} 1 0\n`).join(''));
const dumps = { [FIRST]: dumpOf('first'), [SECOND]: dumpOf('second') };

let server: DumpServer;
let folder: string;
beforeEach(async () => {
  server = await new DumpServer({ ...dumps }).start();
  folder = tempFolder();
});
afterEach(() => server.stop());

const filesIn = (path: string) =>
  Object.fromEntries(fs.readdirSync(path).map((name) => [name, fs.readFileSync(join(path, name))]));

const clientWith = (silenceMs: number) => new RetryingClient({ attempts: 3, firstPauseMs: 1, silenceMs }, () => {});

const fetchBoth = (overrides: Partial<FetchRequest> = {}) =>
  fetchDumps({
    client: clientWith(60_000),
    baseUrl: server.url,
    series: 'pagecounts',
    hours: hoursBetween('2012-10-31T23', '2012-11-01T00', NOW),
    store: new FolderStore(folder),
    partFolder: folder,
    onFetched: () => {},
    ...overrides,
  });

describe('finding dumps', () => {
  it.each([true, false])('finds names whose seconds are not 00 (index pages: %s)', async (hasIndex) => {
    server.hasIndex = hasIndex;
    server.dumps['pagecounts-20121101-010000.gz'] = dumpOf('too late');
    server.dumps['pageviews-20121101-000000.gz'] = dumpOf('another series');
    expect(await fetchBoth()).toEqual({ fetched: 2, present: 0, missing: [] });
    expect(filesIn(folder)).toEqual(dumps);
  });

  it('finds them on a server that answers 403 for folders and for what it lacks', async () => {
    server.fault = ({ url }, response) => !(url!.split('/').at(-1)! in dumps) && Boolean(response.writeHead(403).end());
    await fetchBoth();
    expect(filesIn(folder)).toEqual(dumps);
  });

  it('guesses no names where index pages are known, and few at a wrong address', async () => {
    const hours = hoursBetween('2012-11-30', '2012-12-31', NOW);
    expect((await fetchBoth({ hours })).missing).toEqual(hours);
    expect(server.requests).toHaveLength(2);
    await expect(fetchBoth({ hours, baseUrl: `${server.url}/wrong` })).rejects.toThrow('2012-11/ lists no dumps');
    expect(server.requests.length).toBeLessThan(400);
  });

  it('fetches both dumps of an hour that has two', async () => {
    server.dumps['pagecounts-20121101-003000.gz'] = dumpOf('half past');
    await fetchBoth();
    expect(filesIn(folder)).toEqual(server.dumps);
  });

  it('goes on past an hour that is listed but answers 404', async () => {
    server.fault = (request, response) => request.url!.endsWith(FIRST) && Boolean(response.writeHead(404).end());
    expect(await fetchBoth()).toEqual({ fetched: 1, present: 0, missing: [{ day: '2012-10-31', hour: 23 }] });
    expect(fs.readdirSync(folder)).toEqual([SECOND]);
  });

  it('does not fetch what is there, even unpacked in a subfolder', async () => {
    writeFiles(folder, { [`october/${FIRST.replace('.gz', '')}`]: 'en A 1 0\n', [SECOND]: dumps[SECOND] });
    expect(await fetchBoth()).toEqual({ fetched: 0, present: 2, missing: [] });
    expect([...server.downloadsOf(FIRST), ...server.downloadsOf(SECOND)]).toEqual([]);
  });
});

describe('a bad connection', () => {
  it('is resumed for as long as it brings new bytes, with no half file under a final name', async () => {
    server.dropsAfterBytes = 500;
    const seen: Record<string, Buffer> = {};
    server.fault = () => {
      for (const [name, bytes] of Object.entries(filesIn(folder))) if (name[0] !== '.') seen[name] ??= bytes;
      return false;
    };
    await fetchBoth();
    expect(filesIn(folder)).toEqual(dumps);
    expect(seen).toEqual({ [FIRST]: dumps[FIRST] });
    expect(server.downloadsOf(FIRST).length).toBeGreaterThan(6);
  });

  it('is given up when it brings nothing new, and the next command goes on from there', async () => {
    Object.assign(server, { dropsAfterBytes: 700, honoursRanges: false });
    await expect(fetchBoth()).rejects.toThrow(/Cannot fetch .*230000\.gz: .* goes on where it stopped/);
    expect(filesIn(folder)).toEqual({ [PART]: dumps[FIRST].subarray(0, 700) });
    Object.assign(server, { dropsAfterBytes: Number.POSITIVE_INFINITY, honoursRanges: true });
    await fetchBoth();
    expect(server.downloadsOf(FIRST).at(-1)!.range).toBe('bytes=700-');
    expect(filesIn(folder)).toEqual(dumps);
  });

  it('is given up when it stays silent', async () => {
    server.fault = () => true;
    await expect(fetchBoth({ client: clientWith(50) })).rejects.toThrow('no answer for 0.05 s');
  });

  it('is kept while it is slow but alive', async () => {
    server.fault = (request, response) => {
      if (!request.url!.endsWith(FIRST)) return false;
      void (async () => {
        for (let at = 0; at < dumps[FIRST].length; at += 100)
          await sleep(35, response.write(dumps[FIRST].subarray(at, at + 100)));
        response.end();
      })();
      return true;
    };
    await fetchBoth({ client: clientWith(1000) });
    expect(server.downloadsOf(FIRST)).toHaveLength(1);
    expect(filesIn(folder)).toEqual(dumps);
  });

  it('waits out a busy server, but not one that turns it away', async () => {
    const statuses = [503, 429];
    server.fault = (_, response) => statuses.length > 0 && Boolean(response.writeHead(statuses.shift()!).end());
    expect((await fetchBoth()).fetched).toBe(2);
    statuses.push(401, 401);
    await expect(fetchBoth()).rejects.toThrow('it answered 401 Unauthorized. Check --base-url.');
    expect(statuses).toEqual([401]);
  });
});

describe('what an earlier command left', () => {
  it.each([
    ['all of the file', dumps[FIRST], true],
    ['the start of another version', dumpOf('older').subarray(0, 900), true],
    ['more than the file', Buffer.alloc(9000, 'x'), true],
    ['the start, on a server without ranges', dumps[FIRST].subarray(0, 900), false],
  ])('ends as the right file: %s', async (_, part, honoursRanges) => {
    server.honoursRanges = honoursRanges;
    writeFiles(folder, { [PART]: part });
    await fetchBoth();
    expect(filesIn(folder)).toEqual(dumps);
  });
});

it.each([
  ['an error page', Buffer.from('<html>Try again later</html>')],
  ['a cut-off gzip', dumps[FIRST].subarray(0, 900)],
])('keeps nothing of %s that the server calls a success', async (_, body) => {
  server.dumps[FIRST] = body;
  await expect(fetchBoth()).rejects.toThrow('230000.gz is not a whole gzip file');
  expect(filesIn(folder)).toEqual({});
});

it('puts whole files into a store that is somewhere else', async () => {
  const store = new FolderStore(tempFolder());
  await fetchBoth({ store });
  expect((await store.get(SECOND))!.body).toEqual(dumps[SECOND]);
  expect(filesIn(folder)).toEqual({});
});

describe('the range of hours', () => {
  it('includes both ends, takes a day for all its hours, and stops at the present', () => {
    expect(hoursBetween('2012-02-28', '2012-03-01', NOW)).toHaveLength(72);
    expect(hoursBetween('2012-10-29 18:00', '2012-10-29T18', NOW)).toEqual([{ day: '2012-10-29', hour: 18 }]);
    expect(hoursBetween('2020-01-01', '9999-01-01', NOW)).toHaveLength(6);
  });

  it.each([
    ['2012-02-30', '2012-03-01', '--from cannot be "2012-02-30"'],
    ['2012-10-29', '2012-10-29T24', '--to cannot be "2012-10-29T24"'],
    ['10/11/2012', '2012-11-10', 'Give a day (2012-10-29)'],
    ['2012-10-30', '2012-10-29', 'is after --to'],
    ['2021-01-01', '2021-01-02', 'is in the future'],
  ])('refuses %s to %s', (from, to, message) => {
    expect(() => hoursBetween(from, to, NOW)).toThrow(message);
  });
});

it('is a command that fills pagecounts/ and names the hours that are missing', async () => {
  const program = new Command().exitOverride();
  addFetchCommand(program);
  const range = ['--from', '2012-10-31T22', '--to', '2012-11-01T00'];
  const args = ['fetch', 'pagecounts', '--base-url', `${server.url}/`, ...range, '--input', folder, '--quiet'];
  await expect(program.parseAsync(args, { from: 'user' })).rejects.toThrow('lacks 1 hour: 2012-10-31T22.');
  expect(filesIn(join(folder, 'pagecounts'))).toEqual(dumps);
});
