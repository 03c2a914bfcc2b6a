/* `Apple Music Play Activity.csv` is a log of events. One listen has a row for its start, each pause, and its end. */
import type { ActivityLog, FieldOf } from './activity-logs';

const TIMES = ['Event Start Timestamp', 'Event End Timestamp', 'Event Timestamp', 'Event Received Timestamp'];
/** Stands for a time that is not known. */
const NO_TIME = /^(0001|1970)-01-01/;
/** After one of these, the same listen goes on in another row. */
const INTERRUPTION = /^(PLAYBACK_(MANUALLY_PAUSED|SUSPENDED|PAUSED_DUE_TO_INACTIVITY)|SCRUB(BING)?_(BEGIN|END))$/;
/** A track that starts from the top may be logged as starting a little way in. */
const MAX_START_MS = 1000;

/** Of the stretches of one listen, the one that starts at the top counts. Without positions, the last one does. */
function isPlay(field: FieldOf): boolean {
  const reason = field('End Reason Type');
  if (field('Event Type') !== 'PLAY_END' || field('Media Type') === 'VIDEO' || reason === 'FAILED_TO_LOAD')
    return false;
  const startMs = Number.parseFloat(field('Start Position In Milliseconds'));
  return Number.isNaN(startMs) ? !INTERRUPTION.test(reason) : startMs < MAX_START_MS;
}

export const appleMusic: ActivityLog = {
  name: "Apple Music's Play Activity",
  format: 'csv',
  fits: (has) =>
    has('Event Type') && TIMES.some(has) && ['Song Name', 'Content Name', 'Play Duration Milliseconds'].some(has),
  // Newer exports have only the artist of the album or page that a track was played from, and seldom that.
  artists: ['Artist Name', 'Container Artist Name'],
  times: TIMES,
  isPlay,
  isTime: (text) => !NO_TIME.test(text),
  withoutArtist:
    'some of its plays name no artist, and were not counted. Newer exports of Apple Music leave the artist out of ' +
    'most rows. To count those plays, add a column Artist Name.',
};
