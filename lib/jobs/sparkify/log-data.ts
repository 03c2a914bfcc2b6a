import type { MapContext, Source, Target } from '../../engine/job';
import type { RecordHandler } from '../../formats/format';
import { type JsonFields, jsonFields } from '../../formats/json/json-fields';
import { Packer } from '../../formats/packed';
import { HOUR_MS, TimeZone } from '../../schema/time-zone';
import { Dimension, lacking, packId, packText } from './dimension-tables';

const KEYS = [
  'page',
  'ts',
  'userId',
  'sessionId',
  'itemInSession',
  'song',
  'artist',
  'length',
  'level',
  'location',
  'userAgent',
  'firstName',
  'lastName',
  'gender',
] as const;

type LogEvent = JsonFields<(typeof KEYS)[number]>;

const PLAY_PAGE = Buffer.from('NextSong');

class EventMapper implements RecordHandler<LogEvent> {
  private readonly play = new Packer();
  private readonly user = new Packer();
  private readonly users: Dimension;
  private readonly targetsByHour = new Map<number, Target>();

  constructor(private readonly context: MapContext) {
    this.users = new Dimension(context.emit, 'users');
  }

  record(event: LogEvent): 'skipped' | undefined {
    if (!event.page.hasText()) throw lacking('the object has no "page", so it is not an event.', 'log_data');
    if (!event.page.is(PLAY_PAGE)) return 'skipped';
    const ms = event.ts.time(this.context.settings);
    if (ms === null) throw lacking('the play has no "ts".', 'log_data');
    const session = event.sessionId.whole();
    const item = event.itemInSession.whole();

    const { play, user } = this;
    packId(play.clear().time(ms), event.userId).whole(session).whole(item);
    packText(play, event.level);
    packText(play, event.song);
    packText(play, event.artist).double(event.length.double());
    packText(play, event.location);
    packText(play, event.userAgent);

    user.clear().time(ms).double(session).double(item);
    packText(user, event.firstName);
    packText(user, event.lastName);
    packText(user, event.gender);
    packText(user, event.level);

    this.context.emit.append(this.targetOf(ms), play.packed, 0, play.length, 1);
    if (event.userId.isFilled()) this.users.offer(event.userId, user);
    return undefined;
  }

  /** Lanes hold whole hours, so that the copies of a play, and the plays of one instant, meet in one reducer. */
  private targetOf(ms: number): Target {
    const hour = Math.floor(ms / HOUR_MS);
    let target = this.targetsByHour.get(hour);
    if (target === undefined) {
      target = this.context.emit.target('plays', TimeZone.named().date(ms), hour);
      this.targetsByHour.set(hour, target);
    }
    return target;
  }
}

export const logData: Source<RecordHandler<LogEvent>> = {
  summary: 'Events, of which those with the page NextSong are plays',
  format: jsonFields(KEYS),
  map: (context: MapContext): EventMapper => new EventMapper(context),
};
