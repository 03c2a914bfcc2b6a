import { homedir } from 'node:os';
import { join } from 'node:path';
import { Argument, type Command, InvalidArgumentError } from 'commander';
import { RunStopped } from '../../errors';
import type { Series } from '../fetch/dump-site';
import { fetchDumps } from '../fetch/fetch-dumps';
import { hoursBetween } from '../fetch/hour-range';
import { type Patience, RetryingClient } from '../fetch/retrying-client';
import { parsePlace } from '../flags';
import { byteSize, count, plural, say } from '../output/terminal';
import { isS3, openStore } from '../places';

const BASE_URLS: Readonly<Record<Series, string>> = {
  pagecounts: 'https://dumps.wikimedia.org/other/pagecounts-raw',
  pageviews: 'https://dumps.wikimedia.org/other/pageviews',
};

/** Half a minute of retries covers a brief failure. After an outage, the user runs the command again. */
const PATIENCE: Patience = { attempts: 7, firstPauseMs: 500, silenceMs: 60_000 };
const MISSING_SHOWN = 24;

interface FetchFlags {
  readonly from: string;
  readonly to?: string;
  readonly input: string;
  readonly baseUrl?: string;
  readonly quiet?: boolean;
}

function parseBaseUrl(text: string): string {
  if (!/^https?:\/\/[^?#@]+$/i.test(text) || !URL.canParse(text)) {
    throw new InvalidArgumentError('Give the http:// or https:// address of the folder that holds the years.');
  }
  return text;
}

async function fetchSeries(series: Series, flags: FetchFlags): Promise<void> {
  const { from, to = from, input, baseUrl = BASE_URLS[series] } = flags;
  const hours = hoursBetween(from, to, new Date());
  const tell = flags.quiet ? (): void => undefined : say;
  const store = openStore(`${input.replace(/\/+$/, '')}/pagecounts`);
  const { fetched, present, missing } = await fetchDumps({
    client: new RetryingClient(PATIENCE, tell),
    baseUrl,
    series,
    hours,
    store,
    partFolder: isS3(input) ? join(homedir(), '.cache', 'shardlake') : store.url,
    onFetched: (name: string, bytes: number) => tell(`${name}  ${byteSize(bytes)}`),
  });
  tell(`Fetched ${plural(fetched, 'dump')} into ${store.url}; ${count(present)} already there.`);
  if (missing.length === 0) return;
  const named = missing.slice(0, MISSING_SHOWN).map(({ day, hour }) => `${day}T${String(hour).padStart(2, '0')}`);
  throw new RunStopped(
    `${baseUrl} lacks ${plural(missing.length, 'hour')}: ${named.join(', ')}${missing.length > named.length ? ', …' : ''}. ` +
      'Check --base-url and the dates: pagecounts run from December 2007 to August 2016, and pageviews from May 2015.',
  );
}

export function addFetchCommand(program: Command): void {
  program
    .command('fetch')
    .description("download Wikimedia's hourly dumps into the input of top-pages")
    .addArgument(new Argument('<series>', 'pagecounts until 2016, pageviews since').choices(Object.keys(BASE_URLS)))
    .requiredOption('--from <day|hour>', 'the first day (2012-10-29) or hour (2012-10-29T18), in UTC')
    .option('--to <day|hour>', 'the last day or hour, included (default: --from)')
    .requiredOption('--input <folder|s3://…>', 'the dumps go to pagecounts/ below it', parsePlace)
    .option('--base-url <url>', 'a mirror, laid out as <url>/2012/2012-10/ (default: Wikimedia)', parseBaseUrl)
    .option('--quiet', 'print only errors')
    .addHelpText('after', '\nExample:\n  shardlake fetch pagecounts --from 2012-10-29 --to 2012-10-30 --input wiki')
    .action(fetchSeries);
}
