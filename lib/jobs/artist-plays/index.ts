import type { Emitter, Job, MapContext, Source } from '../../engine/job';
import type { Scanner } from '../../formats/csv/read-rows';
import type { RecordLog } from '../../formats/format';
import { anyWord } from '../../formats/layout/column-sample';
import type { DelimitedRow } from '../../formats/layout/columns';
import { type DelimitedHandler, delimited, delimitedOrJson } from '../../formats/layout/delimited';
import type { DelimitedDialect } from '../../formats/layout/detect-layout';
import { MAX_RECORD_BYTES } from '../../formats/limits';
import { afterLineEnd, BACKSLASH, isLineEnd, QUOTE, SPACE } from '../../formats/text/bytes';
import { trustsUtf8 } from '../../formats/text/encoding';
import { isTrimmedUtf8 } from '../../formats/text/trimmed-utf8';
import { TimeZone, timezoneSetting } from '../../schema/time-zone';
import { withActivityLogs } from './activity-logs';
import { unguarded } from './formula-guard';
import { listeningExports } from './listening-exports';
import { matchSetting } from './matching/matcher';
import { PlayCounter } from './play-counter';
import { playScanner } from './play-scanner';
import { playsReducer } from './reducer';
import { reports } from './reports';

const words = (list: string): string[] => list.split(' ');

const ARTIST = words('artist_name artists artist_names band band_name performer');
const NAME = words('name names');
const STANDARD = words('standard standard_name canonical canonical_name correct correct_name official_name');

/** As Spotify, ListenBrainz and Last.fm call it. */
const EXPORTED_ARTIST = words(
  'master_metadata_album_artist_name track_metadata.artist_name artist.#text track.artist.name',
);

/** An instant comes before a wall clock, and that before a date, which may have been derived from either. */
const TIME = words(
  'timestamp ts unix_time unix_timestamp unix_seconds unix epoch epoch_seconds uts date.uts timestamp.unixtimestamp listened_at played_at ' +
    'play_time event_time scrobbled_at scrobble_time utc_time time_utc datetime end_time start_time time_played date date.#text play_date ' +
    'date_played played_on dt time_of_day clock',
);

const COUNT = words(
  'play_count count total_plays num_plays number_of_plays times_played listens listen_count streams stream_count ' +
    'scrobbles scrobble_count plays_count play_cnt n_plays no_of_plays total_listens total_streams total_scrobbles',
);

/** `release_date` is not when a track was played, and `birth_name` is not the artist's name. */
const OF_ANOTHER_EVENT = /release|birth/i;
/** `artist_plays` and `user.playcount` are totals so far, and not the plays of one row. */
const RUNNING_TOTAL = /artist|track|album|song|user|global|cumul|\.|count$|release|birth/i;

const numberWords = {
  duration: anyWord('msplayed (play|listen)time'),
  id: anyWord('chartpos(ition)? (mb|track|song|artist|album|play)id'),
  other: anyWord('releaseyears? (track|disc)(no|nr|num|number)? song album'),
  count: anyWord('plays playcount listens streams scrobbles'),
};

const NAMED = { kind: 'text', vagueHeaders: NAME, neverGuessed: OF_ANOTHER_EVENT } as const;

export const playColumns = {
  artist: { ...NAMED, headers: [...ARTIST, ...EXPORTED_ARTIST, 'spelling'] },
  time: { kind: 'time', headers: TIME, vagueHeaders: words('seconds day when'), neverGuessed: OF_ANOTHER_EVENT },
  plays: {
    kind: 'count',
    unit: 'play',
    headers: COUNT,
    vagueHeaders: words('total n cnt count_star'),
    neverGuessed: RUNNING_TOTAL,
    numberWords,
  },
} as const;

const artistColumns = {
  artist: { ...NAMED, headers: [...STANDARD, ...ARTIST] },
} as const;

const aliasColumns = {
  spelling: { kind: 'text', headers: words('alias aliases variant misspelling alternative raw_name wrong from name') },
  artist: { ...NAMED, headers: [...STANDARD, 'to', ...ARTIST] },
} as const;

/** The fast path for a plain list: takes each line that is a name just as it stands. */
function artistScanner(dialect: DelimitedDialect, emit: Emitter, log: RecordLog): Scanner | undefined {
  if (dialect.delimiter !== '') return undefined;
  const isUtf8 = trustsUtf8(dialect.encoding);
  const scan = (bytes: Buffer, from: number, to: number): number => {
    let start = from;
    while (start < to) {
      let end = start;
      let bits = 0;
      for (let byte = bytes[end]!; byte >= SPACE; byte = bytes[++end]!) bits |= byte;
      if (end === start || end - start > MAX_RECORD_BYTES || !isLineEnd(bytes[end]!)) break;
      if (bytes[start] === QUOTE || bytes[start] === BACKSLASH || bytes[start] === SPACE || bytes[end - 1] === SPACE)
        break;
      if (bits >= 0x80 && !(isUtf8 && isTrimmedUtf8(bytes, start, end))) break;
      emit.lookup(bytes, start, end);
      log.accepted++;
      start = afterLineEnd(bytes, end);
    }
    return start;
  };
  return { scan };
}

const plays: Source<DelimitedHandler<typeof playColumns>> = {
  summary: 'Artist name, time and perhaps a play count: a log, or an export of Last.fm, Spotify, Apple Music or others',
  format: withActivityLogs(delimitedOrJson(playColumns, listeningExports)),
  map({ emit, settings }: MapContext): DelimitedHandler<typeof playColumns> {
    const counter = new PlayCounter(emit, TimeZone.named(settings.timezone));
    return {
      record(play: DelimitedRow<typeof playColumns>): undefined {
        counter.addText(play.artist, play.time, play.plays);
      },
      scanner: (dialect: DelimitedDialect, log: RecordLog): Scanner | undefined =>
        playScanner(dialect, settings, counter, log),
    };
  },
};

const artists: Source<DelimitedHandler<typeof artistColumns>> = {
  summary: 'The standard names, one a line',
  format: delimited(artistColumns),
  lookup: { required: true },
  map: ({ emit }: MapContext): DelimitedHandler<typeof artistColumns> => ({
    record({ artist }: DelimitedRow<typeof artistColumns>): undefined {
      const bytes = Buffer.from(artist);
      emit.lookup(bytes, 0, bytes.length);
    },
    scanner: (dialect: DelimitedDialect, log: RecordLog): Scanner | undefined => artistScanner(dialect, emit, log),
  }),
};

/** A record of this lookup is the spelling, a NUL and the standard name. */
const aliases: Source<DelimitedHandler<typeof aliasColumns>> = {
  summary: 'A spelling, and the standard name that it stands for',
  format: delimited(aliasColumns),
  lookup: { required: false },
  map: ({ emit }: MapContext): DelimitedHandler<typeof aliasColumns> => ({
    record({ spelling, artist }: DelimitedRow<typeof aliasColumns>): undefined {
      const bytes = Buffer.from(`${unguarded(spelling)}\0${unguarded(artist)}`);
      emit.lookup(bytes, 0, bytes.length);
    },
  }),
};

export const sources = { plays, artists, aliases };

function review({
  'plays matched': matched = 0,
  'plays unmatched': unmatched = 0,
}: Readonly<Record<string, number>>): string[] {
  if (matched > 0 || unmatched === 0) return [];
  return [
    'No play in the days that were written matched a name in artists/. The report top_unmatched shows the names that ' +
      'were read. If the wrong column was taken, set plays.columns or artists.columns.',
  ];
}

export const artistPlays: Job = {
  name: 'artist-plays',
  summary: 'total plays per artist per day, from logs whose artist names are mangled',
  version: '1',
  settings: { timezone: timezoneSetting, match: matchSetting },
  sources,
  reducers: { plays: playsReducer },
  reports,
  review,
};
