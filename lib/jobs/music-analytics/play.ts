import { crc32 } from 'node:zlib';
import type { Emitter, Target } from '../../engine/job';
import type { RecordHandler } from '../../formats/format';
import type { DelimitedRow } from '../../formats/layout/columns';
import { Packer } from '../../formats/packed';
import { Reject, shown } from '../../schema/reject';
import { DAY_MS, dayText } from '../../schema/time-zone';
import { DISLIKED, LIKED, NO_DAY, type WEB } from './wasm/layout';

/** The columns of a mobile line, and the elements of a web record. */
export const playColumns = {
  user_id: { kind: 'text', optional: true, headers: ['user'] },
  song_id: { kind: 'text', optional: true, headers: ['song', 'songs_id'] },
  artist_id: { kind: 'text', optional: true, headers: ['artist'] },
  timestamp: { kind: 'time', optional: true, headers: ['event_time'] },
  start_ts: { kind: 'time', optional: true, headers: ['start_time', 'start'] },
  end_ts: { kind: 'time', optional: true, headers: ['end_time', 'end'] },
  geo_cd: { kind: 'text', optional: true, headers: ['geo'] },
  station_id: { kind: 'text', optional: true, headers: ['station'] },
  song_end_type: { kind: 'count', optional: true, headers: ['end_type'] },
  like: { kind: 'text', optional: true, headers: ['liked', 'likes'] },
  dislike: { kind: 'text', optional: true, headers: ['disliked', 'dislikes'] },
} as const;

export type Play = DelimitedRow<typeof playColumns>;

const MAX_END_TYPE = 2 ** 31 - 1;

/** A spreadsheet pads a title with empty cells, which makes it look like a play with nothing but a user. */
const isTitle = (play: Play): boolean =>
  play.user_id?.includes(' ') === true && Object.values(play).filter((value) => value !== null).length === 1;

/** Hive and MySQL write `\N` for no value, and other exports the word. */
export const idOf = (text: string | null): string | null =>
  text === '\\N' || text === 'NULL' || text === 'null' ? null : text;

function isSet(name: string, text: string | null): boolean {
  if (text === null || text === '0') return false;
  if (text === '1' || /^(1[.,]0+|true|t|yes|y)$/i.test(text)) return true;
  if (/^(0[.,]0+|false|f|no|n|null|\\N)$/i.test(text)) return false;
  throw new Reject('bad_number', `the ${name} is ${shown(text)}, and should be 1, 0 or blank.`);
}

/**
 * Emits each play as one entry, whose key is: user, song, artist, geo and station as texts; the event, start and end
 * times; the end type; the flags.
 */
export class PlayMapper implements RecordHandler<Play> {
  private readonly key = new Packer();
  private readonly targetsByDay = new Map<number, Target>();
  private day: number | undefined;
  private target: Target = 0;
  /** Plays are never combined, so any split is safe. One lane for all of a shard keeps its blocks few and large. */
  private laneHash: number | undefined;

  constructor(
    private readonly emit: Emitter,
    private readonly channel: 0 | typeof WEB,
  ) {}

  record(play: Play): 'skipped' | undefined {
    if (isTitle(play)) return 'skipped';
    const endType = play.song_end_type;
    if (typeof endType === 'bigint' || (endType ?? 0) > MAX_END_TYPE) {
      throw new Reject('bad_number', `the song_end_type is ${endType}, which is more than ${MAX_END_TYPE}.`);
    }
    const flags = (isSet('like', play.like) ? LIKED : 0) | (isSet('dislike', play.dislike) ? DISLIKED : 0);
    const { key } = this;
    key.clear().string(idOf(play.user_id)).string(idOf(play.song_id)).string(idOf(play.artist_id));
    key.string(idOf(play.geo_cd)).string(idOf(play.station_id));
    key.time(play.timestamp).time(play.start_ts).time(play.end_ts);
    key.whole(endType).whole(flags | this.channel);
    this.emitKey(play.start_ts === null ? NO_DAY : Math.floor(play.start_ts / DAY_MS), key.bytes, 0, key.length);
    return undefined;
  }

  emitKey(day: number, bytes: Buffer, start: number, end: number): void {
    if (day !== this.day) this.target = this.targetsByDay.get(day) ?? this.addTarget(day, bytes.subarray(start, end));
    this.day = day;
    this.emit.append(this.target, bytes, start, end, 1);
  }

  private addTarget(day: number, key: Buffer): Target {
    this.laneHash ??= crc32(key);
    const target = this.emit.target('plays', day === NO_DAY ? 'unknown' : dayText(day), this.laneHash);
    this.targetsByDay.set(day, target);
    return target;
  }
}
