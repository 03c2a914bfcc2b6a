import { anyWord } from '../../formats/layout/column-sample';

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

export const artistColumns = {
  artist: { ...NAMED, headers: [...STANDARD, ...ARTIST] },
} as const;

export const aliasColumns = {
  spelling: { kind: 'text', headers: words('alias aliases variant misspelling alternative raw_name wrong from name') },
  artist: { ...NAMED, headers: [...STANDARD, 'to', ...ARTIST] },
} as const;
