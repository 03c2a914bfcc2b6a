import { KeyTable } from '../../engine/entries/key-table';
import { visitSorted } from '../../engine/entries/sort-keys';
import { defineReducer, type Partition, type PrepareContext, type Reduce, type Sorter } from '../../engine/job';
import { Packer, Unpacker } from '../../formats/packed';
import { HYPHEN } from '../../formats/text/bytes';
import { DAY_MS, HOUR_MS } from '../../schema/time-zone';
import { SongIndex } from './song-index';

/** Kept from lane to lane with its capacity, and taken out while in use. */
let idleKeys: KeyTable | undefined;

/**
 * Visits a lane's keys in byte order, equal ones perhaps more than once. `groups` would hash each long key to find
 * the few that repeat, so the keys go to a sorter only if they outgrow memory.
 */
async function visitInOrder(
  lane: Pick<Partition, 'scan' | 'sorter' | 'budgetBytes'>,
  visit: (bytes: Buffer, keyStart: number) => void,
): Promise<void> {
  const keys = idleKeys ?? new KeyTable();
  idleKeys = undefined;
  let sorter: Sorter | undefined;
  let source: Buffer | undefined;
  let view: DataView;
  await lane.scan(({ bytes, keyStart, keyEnd }) => {
    if (sorter) return sorter.sum(bytes, keyStart, keyEnd, 1);
    if (bytes !== source) view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    source = bytes;
    keys.append(0, view, keyStart, keyEnd);
    // Half, since the sorter then takes a whole budget of its own.
    if (2 * keys.usedBytes <= lane.budgetBytes) return;
    sorter = lane.sorter();
    for (const id of keys.ids()) sorter.sum(keys.bytes, keys.keyStart(id), keys.keyStart(id) + keys.keyLength(id), 1);
  });
  if (sorter) sorter.drain(({ bytes, keyStart }) => visit(bytes, keyStart));
  else visitSorted(keys, (id) => visit(keys.bytes, keys.keyStart(id)));
  keys.clear();
  idleKeys = keys;
}

interface CalendarDay {
  readonly startMs: number;
  readonly day: number;
  /** ISO 8601: a week belongs to the year that holds its Thursday. */
  readonly week: number;
  readonly month: number;
  readonly year: number;
  /** Monday is 1. */
  readonly weekday: number;
}

/** `date` is YYYY-MM-DD. */
export function calendarDay(date: string): CalendarDay {
  const start = new Date(date);
  const weekday = start.getUTCDay() || 7;
  const thursday = new Date(start.getTime() + (4 - weekday) * DAY_MS);
  const daysIntoYear = (thursday.getTime() - Date.UTC(thursday.getUTCFullYear(), 0)) / DAY_MS;
  return {
    startMs: start.getTime(),
    day: start.getUTCDate(),
    week: Math.floor(daysIntoYear / 7) + 1,
    month: start.getUTCMonth() + 1,
    year: start.getUTCFullYear(),
    weekday,
  };
}

const tables = {
  songplays: {
    songplay_id: 'string',
    start_time: 'timestamp',
    user_id: 'string?',
    level: 'string?',
    song_id: 'string?',
    artist_id: 'string?',
    session_id: 'bigint?',
    location: 'string?',
    user_agent: 'string?',
  },
  time: {
    start_time: 'timestamp',
    hour: 'int',
    day: 'int',
    week: 'int',
    month: 'int',
    year: 'int',
    weekday: 'int',
  },
} as const;

/**
 * Writes one lane of one day. A key is the play's identity (time, user, session, item), then its level, title,
 * artist name, duration, location and user agent. Keys come in byte order, so the copies of a play are neighbours.
 */
class PlayWriter {
  withSong = 0;
  withoutSong = 0;
  private readonly play = new Unpacker();
  private readonly identity = new Packer();
  private readonly id = new Packer();
  private readonly day: CalendarDay;
  private latestMs = 0;

  constructor(
    private readonly lane: Partition<typeof tables>,
    private readonly songs: SongIndex,
  ) {
    this.day = calendarDay(lane.value);
  }

  write(bytes: Buffer, keyStart: number): void {
    const { play, identity, id } = this;
    const ms = play.open(bytes, keyStart).time()!;
    if (ms !== this.latestMs) this.writeTime(ms);
    else if (identity.packed.every((byte, index) => byte === bytes[keyStart + index])) return;

    const { songplays } = this.lane.tables;
    const { columns } = songplays;
    columns.start_time.push(ms);
    play.textTo(columns.user_id);
    id.clear().raw(bytes, play.start, play.at);
    const session = play.whole();
    columns.session_id.push(session);
    id.byte(HYPHEN).digits(session).byte(HYPHEN).digits(play.whole()).byte(HYPHEN).digits(ms);
    columns.songplay_id.pushBytes(id.bytes, 0, id.length);
    identity.clear().raw(bytes, keyStart, play.at);

    play.textTo(columns.level);
    const namesStart = play.at;
    play.text();
    play.text();
    const song = this.songs.find(bytes, namesStart, play.at, play.double());
    if (song) {
      this.withSong++;
      song.textTo(columns.song_id);
      song.textTo(columns.artist_id);
    } else {
      this.withoutSong++;
      columns.song_id.push(null);
      columns.artist_id.push(null);
    }
    play.textTo(columns.location);
    play.textTo(columns.user_agent);
    songplays.endRow();
  }

  private writeTime(ms: number): void {
    const { day } = this;
    const { time } = this.lane.tables;
    this.latestMs = ms;
    time.columns.start_time.push(ms);
    time.columns.hour.push(Math.floor((ms - day.startMs) / HOUR_MS));
    time.columns.day.push(day.day);
    time.columns.week.push(day.week);
    time.columns.month.push(day.month);
    time.columns.year.push(day.year);
    time.columns.weekday.push(day.weekday);
    time.endRow();
  }
}

export const plays = defineReducer({
  partitionKey: 'dt',
  tables,
  lookups: ['song_data'],
  laned: true,
  prepare({ lookup }: PrepareContext): Reduce<typeof tables> {
    const songs = new SongIndex(lookup);
    return async (lane): Promise<void> => {
      const writer = new PlayWriter(lane, songs);
      await visitInOrder(lane, (bytes, keyStart) => writer.write(bytes, keyStart));
      lane.tally('plays with a song', writer.withSong);
      lane.tally('plays without a song', writer.withoutSong);
    };
  },
});
