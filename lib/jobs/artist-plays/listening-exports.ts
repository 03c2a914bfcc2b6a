import { isMostly } from '../../formats/csv/dialect';
import { headerKey, type KnownExport, type LayoutOptions } from '../../formats/layout/source-schema';

/** As Last.fm spells a time, always in UTC. Some exporters drop the comma. */
const LAST_FM_TIME = /^\d\d? [A-Z][a-z]{2} \d{4},? \d\d:\d\d$/;
const UNIX_SECONDS = /^\d{9,10}$/;
const MBID = /^([\da-f-]{36})?$/;
const DATE = /^\d{4}-\d\d-\d\d$/;
const CLOCK = /^\d\d:\d\d:\d\d$/;
const ANY = /^/;

/** Each column has the name that a header would give it, and a pattern for its values. */
function lastFm(columns: Readonly<Record<string, RegExp>>): KnownExport {
  const patterns = Object.values(columns);
  return {
    name: `a Last.fm export (${Object.keys(columns).join(', ')})`,
    cells: Object.keys(columns),
    fits: (fields: readonly string[]): boolean => patterns.every((pattern, index) => pattern.test(fields[index]!)),
  };
}

/** Spotify's short history, Last.fm's own JSON, and the four columns of lastfm-to-csv under a header that was added. */
function keepsUtc(cells: readonly string[], times: readonly string[]): boolean {
  const keys = cells.map(headerKey).filter((key) => key !== '');
  const has = (...names: string[]): boolean => names.some((name) => keys.includes(name));
  const isScrobbles = keys.length === 4 && has('album') && has('track', 'title', 'song', 'name');
  return (
    (has('endtime') && has('msplayed')) ||
    cells.includes('date.#text') ||
    (isScrobbles && isMostly(times, (text) => LAST_FM_TIME.test(text)))
  );
}

/** What listening services and their exporters write. The names of their columns are among those of `playColumns`. */
export const listeningExports: LayoutOptions = {
  exports: [
    // lastfm-to-csv
    lastFm({ artist: ANY, album: ANY, track: ANY, utc_time: LAST_FM_TIME }),
    // lastfm-backup-cli
    lastFm({ date: DATE, utc_time: CLOCK, artist: /\D/, track: ANY }),
    // lastexport.py
    lastFm({
      uts: UNIX_SECONDS,
      track: ANY,
      artist: ANY,
      album: ANY,
      track_mbid: MBID,
      artist_mbid: MBID,
      album_mbid: MBID,
    }),
    // lastfm.ghan.nl, in a piece that was cut from below its header
    lastFm({
      uts: UNIX_SECONDS,
      utc_time: LAST_FM_TIME,
      artist: ANY,
      artist_mbid: MBID,
      album: ANY,
      album_mbid: MBID,
      track: ANY,
      track_mbid: MBID,
    }),
  ],
  // Spotify's podcasts and audiobooks have no artist, and the track that Last.fm is playing now has no time.
  skipMarks: [
    'podcastName',
    'audiobookName',
    'episode_name',
    'episode_show_name',
    'spotify_episode_uri',
    'audiobook_title',
    '@attr.nowplaying',
  ],
  keepsUtc,
};
