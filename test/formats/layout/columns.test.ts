import type { Format } from '../../../lib/formats/format';
import { delimited } from '../../../lib/formats/layout/delimited';
import { sources } from '../../../lib/jobs/artist-plays/index';
import { readCutAnywhere } from './read-rows';

const plays = sources.plays.format;
const orders = delimited(
  { placed: { kind: 'time' }, product: { kind: 'text' }, cents: { kind: 'count' } },
  { usual: 'comma' },
);
const hosts = delimited({ host: { kind: 'text' }, team: { kind: 'text' } }, { usual: 'comma' });
const D = '2024-03-01';
const MS = Date.parse(D);

const read = (format: Format<unknown>, content: string, columns = '', settings = {}) =>
  readCutAnywhere(format, content, { settings: { 'rows.columns': columns, ...settings } });

/** Each value that a warning suggests must silence it. Returns what each of them reads. */
async function followAdvice(format: Format<unknown>, content: string) {
  const { warnings } = await read(format, content);
  expect(warnings).toHaveLength(1);
  const outputs = [];
  for (const [, value] of warnings[0]!.matchAll(/rows\.columns=(.+?)(?=;| or rows|\.$)/g)) {
    const settled = await read(format, content, value);
    expect(settled).toMatchObject({ warnings: [], rejects: [] });
    outputs.push(settled.output[0]);
  }
  return outputs;
}

describe('the count of a row', () => {
  const rowsUnder = (name: string) => `artist,date,${name}\nLow,${D},5\n`;

  it.each(['Play Count', 'playCount', 'times_played', 'Scrobbles', 'Streams (total)', 'n'])(
    'is under %s',
    async (name) => {
      expect(await read(plays, rowsUnder(name))).toMatchObject({ output: [['Low', MS, 5]], warnings: [] });
    },
  );

  it.each([
    ...['msPlayed', 'ms_played', 'Minutes Played', 'Play Duration Milliseconds', 'duration_s', 'Total (ms)', 'length'],
    ...['rank', 'Chart Position', 'plays_rank', 'year', 'release_year', 'hour', 'hour_of_day', 'weekday', 'Month'],
    ...['id', 'userId', 'trackid', 'index', 'Unnamed: 0', '...1', 'X', '#', 'row_number', 'Track No', 'track'],
  ])('is never under %s', async (name) => {
    const { output, warnings, summary } = await read(plays, rowsUnder(name));
    expect([output, warnings]).toEqual([[['Low', MS, 1]], []]);
    expect(summary).toContain('columns artist:artist,time:date, each row is one play');
  });

  it.each(['Anzahl', 'qty', 'items', 'daily_plays', 'plays_per_day'])(
    'is guessed to be under %s, if nothing else is left',
    async (name) => {
      expect((await read(plays, rowsUnder(name))).output).toEqual([['Low', MS, 5]]);
      expect(await followAdvice(plays, rowsUnder(name))).toEqual([
        ['Low', MS, 5],
        ['Low', MS, 1],
      ]);
    },
  );

  it.each([
    `artist,track,date,Anzahl\nLow,Words,${D},5\n`,
    `artist,track,date,artist_playcount\nLow,Words,${D},5\n`,
    `artist,date,\nLow,${D},5\n`,
  ])('is one, with a warning, in %j', async (content) => {
    expect((await read(plays, content)).output).toEqual([['Low', MS, 1]]);
    expect(await followAdvice(plays, content)).toEqual([
      ['Low', MS, 5],
      ['Low', MS, 1],
    ]);
  });

  it('is not a column that numbers the rows, whatever its name', async () => {
    const rows = Array.from({ length: 9 }, (_, index) => `${index + 1},Low,${D}\n`);
    const { output, warnings } = await read(plays, `Zeile,artist,date\n${rows.join('')}`);
    expect([output.map((row) => row[2]), warnings]).toEqual([new Array(9).fill(1), []]);
  });

  it('may be zero', async () => {
    expect((await read(plays, `artist,date,hits\nLow,${D},0\n`)).output).toEqual([['Low', MS, 0]]);
  });

  it('is one in a log of names and times', async () => {
    expect(await followAdvice(plays, `Low\t${D}\n`)).toEqual([['Low', MS, 1]]);
  });
});

describe('a column that is not plain to see', () => {
  it.each(['uts', 'utc_time', 'endTime', 'Date Played', 'listened_at', 'Date#alice'])(
    'knows the time %s',
    async (name) => {
      expect(await read(plays, `${name},artist,track,plays\n${MS / 1000},Low,Words,2\n`)).toMatchObject({
        output: [['Low', MS, 2]],
        warnings: [],
      });
    },
  );

  it('names both where it takes one for another', async () => {
    const content = `placed,product,quantity\n${D},tea,2\n`;
    expect((await read(orders, content)).warnings[0]).toContain('"quantity" was taken for the cents');
    expect(await followAdvice(orders, content)).toEqual([[MS, 'tea', 2]]);
  });

  it.each([
    [
      orders,
      `placed,product,customer_id\n${D},tea,2\n`,
      'no column for the cents among "placed", "product", "customer_id"',
    ],
    [plays, `artist,album,track,Zeitpunkt\nLow,a,b,${D}\n`, 'If it is "Zeitpunkt", set rows.columns=time:Zeitpunkt.'],
    [plays, `artist,album,Zeitpunkt\nLow,a,${D}\n`, 'set rows.columns=time:Zeitpunkt.'],
  ])('refuses what it cannot guess: %#', async (format, content, message) => {
    await expect(read(format, content)).rejects.toThrow(message);
  });

  it('prefers any name for an artist to "Name"', async () => {
    expect(await read(plays, `Name,Artist Names,Date,Plays\nWire,Low,${D},5\n`)).toMatchObject({
      output: [['Low', MS, 5]],
      warnings: [],
    });
    expect(await followAdvice(plays, `Name,Album Artist,Date,Plays\nWire,Low,${D},5\n`)).toEqual([['Low', MS, 5]]);
  });

  it.each([
    [
      plays,
      `Name,Interpret,Date,Plays\nWire,Low,${D},5\n`,
      [
        ['Wire', MS, 5],
        ['Low', MS, 5],
      ],
    ],
    [
      plays,
      `artist,date,streams,plays\nLow,${D},9,5\n`,
      [
        ['Low', MS, 5],
        ['Low', MS, 9],
      ],
    ],
    [
      plays,
      `artist,date,played_at\nLow,1994-02-18,${D}\n`,
      [
        ['Low', MS, 1],
        ['Low', Date.parse('1994-02-18'), 1],
      ],
    ],
    [
      orders,
      `placed,Product,product,cents\n${D},Drinks,tea,5\n`,
      [
        [MS, 'tea', 5],
        [MS, 'Drinks', 5],
      ],
    ],
    [
      orders,
      `placed,product,cents,cents\n${D},tea,5,500\n`,
      [
        [MS, 'tea', 5],
        [MS, 'tea', 500],
      ],
    ],
    [
      orders,
      `placed,product,Cents (net),Cents (gross)\n${D},tea,5,6\n`,
      [
        [MS, 'tea', 5],
        [MS, 'tea', 6],
      ],
    ],
  ])('takes the first of two that claim a field, and names both: %#', async (format, content, both) => {
    expect((await read(format, content)).output).toEqual([both[0]]);
    expect(await followAdvice(format, content)).toEqual(both);
  });

  it.each(['Team,Hostname', 'TeamName,HostName'])('doubts the first row %s of a table of text', async (header) => {
    const content = `${header}\nweb,a.example.test\n`;
    expect((await read(hosts, content)).warnings[0]).toContain(`"${header}", may be a header`);
    const settled = await read(hosts, content, `team:${header.replace(',', ',host:')}`);
    expect(settled).toMatchObject({ output: [['a.example.test', 'web']], warnings: [] });
  });

  it('keeps such a row once the usual places are given', async () => {
    expect(await followAdvice(hosts, 'host,web\n')).toEqual([['host', 'web']]);
  });

  it('says that it went by place under a header in another language', async () => {
    expect(await followAdvice(plays, `Wer,Wann,Wie oft\nLow,${D},5\n`)).toEqual([['Low', MS, 5]]);
  });

  it('names the setting where no row fits', async () => {
    const { rejects } = await read(plays, `First,Low,Words,${D},x\n`);
    expect(rejects).toMatchObject([{ reason: 'bad_time', message: expect.stringContaining('places in rows.columns') }]);
  });
});

describe('the setting', () => {
  it.each([
    [`First,Low,1979,${D}\n`, 'artist:2,time:4,plays:none', 1],
    [`First;Low;Words;${D}\n`, 'artist:2,time:4', 1],
    [`7\tx\t${D}\tLow\n`, 'plays:1,time:3,artist:4', 7],
    [`Low,${D},215000\n`, 'plays:none', 1],
    [`Low,${D},7,x\n`, 'artist:1', 7],
    [`Wann,Wer,Wie oft\n${D},Low,7\n`, 'artist:2,time:1,plays:3', 7],
    [`Liste\n\nWann,"Wer, genau",a:b.c\n${D},Low,7\n`, 'artist:Wer, genau,time:wann,plays:a:b.c', 7],
    [`artist,band,date,plays\nx,Low,${D},7\n`, 'artist:band', 7],
    [`artist,date,2023,2024\nLow,${D},1,7\n`, 'plays:"2024"', 7],
    [`Low,${D},7\n`, 'artist:Wer|1,time:Wann|2', 7],
    [`Tag,Uhr,artist\n2024-02-29,19:00-05:00,Low\n`, 'time:Tag+Uhr', 1],
  ])('settles %j as %s', async (content, columns, count) => {
    expect(await read(plays, content, columns)).toMatchObject({
      output: [['Low', MS, count]],
      rejects: [],
      warnings: [],
    });
  });

  it.each([
    [
      `artist,date\nLow,${D}\n`,
      'artist:Wer',
      'rows.columns takes the artist from Wer, and it has no such column: its columns are "artist", "date"',
    ],
    [`Low,${D},1\n`, 'time:4', 'rows.columns takes the time from 4, and it has no such column'],
    [`artist,date,n,n\nLow,${D},1,2\n`, 'plays:n', 'columns 3 and 4 have that name'],
    [`a,Low,b,${D}\n`, 'artist:2', 'set rows.columns=artist:2,time:<place>'],
  ])('refuses %j under %s', async (content, columns, message) => {
    await expect(read(plays, content, columns)).rejects.toThrow(message);
  });
});

describe('a date beside a time of day', () => {
  const tokyo = { timezone: 'Asia/Tokyo' };
  const late = Date.parse(`${D}T23:30Z`);

  it.each([
    [`artist,date,time,plays\nLow,${D},23:30:00+00:00,1\n`, late],
    [`Time (UTC),Date,artist\n11:30 PM,1 Mar 2024,Low\n`, late],
    [`artist,date,time\nLow,2024-03-02,08:30\n`, late],
    [`artist,Date (UTC)\nLow,${D}\n`, Date.parse(`${D}T00:00+09:00`)],
  ])('is one time in %j', async (content, time) => {
    expect(await read(plays, content, '', tokyo)).toMatchObject({ output: [['Low', time, 1]], warnings: [] });
  });

  it('is named if it cannot be read', async () => {
    expect((await read(plays, `artist,date,time\nLow,${D},23:30 PST\n`)).warnings[0]).toContain('"time"');
  });
});

it.each(['playtime', 'elapsed', 'dur', 'tracknum', 'chartpos', 'yr', 'isoweek', 'uid', 'rn', 'level_0'])(
  'takes no count from the short name %s',
  async (name) => {
    expect(await read(plays, `artist,date,${name}\nLow,${D},5\n`)).toMatchObject({
      output: [['Low', MS, 1]],
      warnings: [],
    });
  },
);

it.each(['plays_count', 'No. of Plays', 'Total Streams', 'cnt', 'count_star()'])(
  'takes the count from %s among other columns',
  async (name) => {
    const content = `artist,track,date,${name}\nLow,Words,${D},5\n`;
    expect(await read(plays, content)).toMatchObject({ output: [['Low', MS, 5]], warnings: [] });
  },
);

it('sees no count in a flag', async () => {
  const content = `artist,track,date,loved\nLow,Words,${D},1\nLow,Lazy,${D},0\n`;
  expect((await read(plays, content)).warnings).toEqual([]);
});

it('takes no date of release for the time', async () => {
  await expect(read(plays, `track,artist,album,release_date\nWords,Low,Hope,1994-02-18\n`)).rejects.toThrow(
    'no column for the time',
  );
});

it('takes no record for a header because of its words', async () => {
  expect((await read(plays, `Band\t${D}\t5\tTime\nLow\t${D}\t2\tWords\n`)).output).toEqual([
    ['Band', MS, 5],
    ['Low', MS, 2],
  ]);
});

it.each(['number', 'Number Played', 'day_total'])('may still guess that %s is the count', async (name) => {
  expect(await followAdvice(plays, `artist,date,${name}\nLow,${D},5\n`)).toEqual([
    ['Low', MS, 5],
    ['Low', MS, 1],
  ]);
});

it.each([`No.,artist,date\n7,Low,${D}\n4,Low,${D}\n`, `artist,date,number\nLow,${D},4\nLow,${D},5\n`])(
  'takes no count from the numbers of the rows in %j',
  async (content) => {
    const play = ['Low', MS, 1];
    expect(await read(plays, content)).toMatchObject({ output: [play, play], warnings: [] });
  },
);

it('may guess a duration, or its own id, for a field that counts no plays', async () => {
  const requests = delimited({ at: { kind: 'time' }, host: { kind: 'text' }, latency: { kind: 'count' } });
  expect(await followAdvice(requests, `at,host,ms\n${D},web,5\n`)).toEqual([[MS, 'web', 5]]);
  expect(await followAdvice(requests, `at,host,latency_rank\n${D},web,5\n`)).toEqual([[MS, 'web', 5]]);
  await expect(read(requests, `,at,host\n0,${D},web\n`)).rejects.toThrow('no column for the latency');
});
