import type { Job } from '../../engine/job';
import { artists, songs, users } from './dimension-tables';
import { logData } from './log-data';
import { plays } from './play-tables';
import { reports } from './reports';
import { songData } from './song-data';

export const sparkify: Job = {
  name: 'sparkify',
  summary: 'A star schema of song plays, users, songs, artists and times, from JSON logs',
  version: '1',
  settings: {},
  sources: { song_data: songData, log_data: logData },
  reducers: { plays, users, songs, artists },
  reports,
};
