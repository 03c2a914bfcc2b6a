import type { Entry } from '../../engine/entries/entry';
import { BATCH } from '../../engine/entries/key-table';
import { defineReducer, type Partition, type PrepareContext, type Reduce } from '../../engine/job';
import { Packer, Unpacker } from '../../formats/packed';
import type { RowFeed } from '../../schema/columns';
import { ComposedKeys } from '../composed-keys';
import { Users } from './users';
import { DISLIKED, LIKED, WEB } from './wasm/layout';

/** A lookup of a key and a text. The last line of a key wins. */
class Mapping {
  /** A key's number is the place of its text in `texts`. */
  private readonly keys = new ComposedKeys();
  private readonly texts = new Packer().whole(null);
  private readonly cursor = new Unpacker();

  constructor(lookup: PrepareContext['lookup'], source: string) {
    const { keys, texts, cursor } = this;
    lookup(source, (bytes, start, end) => {
      cursor.open(bytes, start).text();
      keys.table.setNumber(keys.intern(bytes, cursor.start, cursor.at), texts.length);
      texts.raw(bytes, cursor.at, end);
    });
  }

  /** A cursor at the key's text. For a key that is not listed, that is the null at place 0. */
  get(bytes: Uint8Array, start: number, end: number): Unpacker {
    const id = this.keys.find(bytes, start, end);
    return this.cursor.open(this.texts.bytes, id === 0 ? 0 : this.keys.table.number(id));
  }
}

const music_plays = {
  channel: 'string',
  user_id: 'string?',
  song_id: 'string?',
  artist_id: 'string?',
  geo_cd: 'string?',
  station_id: 'string?',
  event_time: 'timestamp?',
  start_time: 'timestamp?',
  end_time: 'timestamp?',
  duration_seconds: 'bigint?',
  song_end_type: 'int?',
  liked: 'boolean',
  disliked: 'boolean',
  follower: 'boolean',
  subscribed: 'boolean',
  is_valid: 'boolean',
  invalid_reason: 'string?',
} as const;

const WEB_NAME = Buffer.from('web');
const MOBILE_NAME = Buffer.from('mobile');

function faultOfIds(hasUser: boolean, hasSong: boolean, hasGeo: boolean, hasArtist: boolean): string | null {
  if (!hasUser) return 'no_user';
  if (!hasSong) return 'no_song';
  if (!hasGeo) return 'no_geo';
  return hasArtist ? null : 'no_artist';
}

function faultOfTimes(eventMs: number | null, startMs: number | null, endMs: number | null): string | null {
  if (eventMs === null) return 'no_timestamp';
  if (startMs === null) return 'no_start';
  if (endMs === null) return 'no_end';
  return startMs > endMs ? 'start_after_end' : null;
}

type Lane = Partition<{ music_plays: typeof music_plays }>;

/** Turns the keys that `PlayMapper` packed into rows, a batch at a time, so that the waits for their users overlap. */
class Enricher {
  private readonly play = new Unpacker();
  private readonly geos: Mapping;
  private readonly artists: Mapping;
  private readonly users: Users;
  private readonly keyStarts = new Int32Array(BATCH);

  constructor({ lookup }: PrepareContext) {
    this.geos = new Mapping(lookup, 'station_geo');
    this.artists = new Mapping(lookup, 'song_artist');
    this.users = new Users(lookup);
  }

  async writeLane(lane: Lane): Promise<void> {
    const { keyStarts, users } = this;
    let bytes: Buffer = Buffer.alloc(0);
    let [held, valid, all] = [0, 0, 0];
    const flush = (): void => {
      const found = users.findAll(bytes, keyStarts, held);
      for (let at = 0; at < held; at++)
        if (this.write(bytes, keyStarts[at]!, found[at]!, lane.tables.music_plays)) valid++;
      all += held;
      held = 0;
    };
    await lane.scan((entry: Entry) => {
      if (held === BATCH || entry.bytes !== bytes) flush();
      bytes = entry.bytes;
      keyStarts[held++] = entry.keyStart;
    }, flush);
    lane.tally('valid plays', valid);
    lane.tally('invalid plays', all - valid);
  }

  /** Returns whether the play is valid. */
  private write(bytes: Buffer, keyStart: number, user: number, table: RowFeed<typeof music_plays>): boolean {
    const { columns } = table;
    const { users } = this;
    const play = this.play.open(bytes, keyStart);
    const hasUser = play.textTo(columns.user_id);
    const hasSong = play.textTo(columns.song_id);
    const artist = play.isNull ? this.artists.get(bytes, play.start, play.at) : play;
    if (artist !== play) play.text();
    const hasArtist = artist.textTo(columns.artist_id);
    columns.follower.push(hasArtist && users.follows(user, artist));

    const lacksGeo = play.isNull;
    if (lacksGeo) play.text();
    else play.textTo(columns.geo_cd);
    play.textTo(columns.station_id);
    const hasGeo = !lacksGeo || this.geos.get(bytes, play.start, play.at).textTo(columns.geo_cd);

    const eventMs = play.time();
    const startMs = play.time();
    const endMs = play.time();
    columns.event_time.push(eventMs);
    columns.start_time.push(startMs);
    columns.end_time.push(endMs);
    columns.duration_seconds.push(startMs === null || endMs === null ? null : Math.floor((endMs - startMs) / 1000));
    columns.subscribed.push(startMs !== null && users.isSubscribed(user, startMs));
    columns.song_end_type.push(play.whole());

    const flags = play.whole()!;
    const channel = flags & WEB ? WEB_NAME : MOBILE_NAME;
    columns.channel.pushBytes(channel, 0, channel.length);
    columns.liked.push((flags & LIKED) !== 0);
    columns.disliked.push((flags & DISLIKED) !== 0);
    const fault = faultOfIds(hasUser, hasSong, hasGeo, hasArtist) ?? faultOfTimes(eventMs, startMs, endMs);
    columns.is_valid.push(fault === null);
    columns.invalid_reason.push(fault);
    table.endRow();
    return fault === null;
  }
}

/** One row for each entry, so identical records each keep theirs, and nothing is sorted or held. */
export const plays = defineReducer({
  partitionKey: 'dt',
  tables: { music_plays },
  lookups: ['station_geo', 'song_artist', 'user_artists', 'user_subscriptions'],
  laned: true,
  prepare(context: PrepareContext): Reduce<{ music_plays: typeof music_plays }> {
    const enricher = new Enricher(context);
    return (lane: Lane): Promise<void> => enricher.writeLane(lane);
  },
});
