import { gzipSync } from 'node:zlib';
import { sources } from '../../../lib/jobs/artist-plays/index';
import { readCutAnywhere, readRows } from '../../formats/layout/read-rows';

const { format } = sources.plays;
const TIME = '2024-03-01T02:10:00.000Z';
const play = (artist: string) => [artist, Date.parse(TIME), 1];
const csv = (...rows: string[]) => `${rows.join('\n')}\n`;

describe('Apple Music', () => {
  const HEADER =
    'Artist Name,End Reason Type,Event End Timestamp,Event Start Timestamp,Event Type,Media Type,Song Name';

  it('counts a listen once, however often it was paused, and no video', async () => {
    const content = csv(
      `${HEADER},Start Position In Milliseconds`,
      `Low,,,${TIME},PLAY_START,AUDIO,A,0`,
      `Low,,,${TIME},LYRIC_DISPLAY,AUDIO,A,`,
      `Low,PLAYBACK_MANUALLY_PAUSED,,${TIME},PLAY_END,AUDIO,A,0`,
      `Low,NATURAL_END_OF_TRACK,,${TIME},PLAY_END,AUDIO,A,61000`,
      `Can,NATURAL_END_OF_TRACK,,${TIME},PLAY_END,VIDEO,B,0`,
      `Can,FAILED_TO_LOAD,,${TIME},PLAY_END,AUDIO,B,0`,
      `Wire,TRACK_SKIPPED_FORWARDS,${TIME},,PLAY_END,AUDIO,C,0`,
    );
    const expected = { output: [play('Low'), play('Wire')], rejects: [], warnings: [] };
    expect(await readCutAnywhere(format, content)).toMatchObject(expected);
    expect(await readRows(format, gzipSync(content))).toMatchObject(expected);
  });

  it('counts the last stretch where there are no positions', async () => {
    const rows = ['SCRUB_BEGIN', 'NATURAL_END_OF_TRACK'].map((reason) => `Low,${reason},,${TIME},PLAY_END,AUDIO,A`);
    expect((await readRows(format, csv(HEADER, ...rows))).output).toEqual([play('Low')]);
  });

  it('warns of the plays that a newer export gives no artist', async () => {
    const content = csv(
      'Album Name,Container Artist Name,Event Start Timestamp,Event Type,Song Name',
      `X,Low,${TIME},PLAY_END,A`,
      `X,,${TIME},PLAY_END,B`,
    );
    expect(await readRows(format, content)).toMatchObject({
      output: [play('Low')],
      warnings: [expect.stringContaining('name no artist')],
    });
  });

  it.each([
    csv('Event Start Timestamp,Event Type,Song Name', `${TIME},PLAY_END,A`),
    csv('"Track Name","Last Played Date","Is User Initiated"', '"Low - A",1709287200000,false'),
  ])('says that there is no column for the artist in %j', async (content) => {
    await expect(readRows(format, content)).rejects.toThrow('no column for the artist');
  });
});

describe('Google Takeout', () => {
  const entry = (header: string, channel?: string, more = {}) => ({
    header,
    title: 'A angesehen',
    ...(channel && { subtitles: [{ name: channel, url: 'u' }] }),
    time: TIME,
    ...more,
  });

  it('counts music, and no videos, ads or removed tracks', async () => {
    const history = [
      entry('YouTube', 'Wire'),
      entry('YouTube Music', 'Low - Topic'),
      entry('YouTube\u00a0Music', 'Can - Thema'),
      entry('YouTube Music', 'WireVEVO'),
      entry('YouTube Music'),
      entry('YouTube Music', 'Shop', { details: [{ name: 'Von Google Anzeigen' }] }),
    ];
    expect(await readRows(format, JSON.stringify(history, null, 2))).toMatchObject({
      output: ['Low', 'Can', 'Wire'].map(play),
      rejects: [],
      warnings: [],
    });
  });

  it('finds music below a head that has only videos', async () => {
    const history = [...Array(1000).fill(entry('YouTube', 'Wire')), entry('YouTube Music', 'Low - Topic')];
    expect((await readRows(format, JSON.stringify(history))).output).toEqual([play('Low')]);
  });
});
