import type { Job } from '../../engine/job';
import { timezoneSetting } from '../../formats/values/time-zone';
import { matchSetting } from './matching/matcher';
import { playsReducer } from './reducer';
import { reports } from './reports';
import { sources } from './sources';

export const artistPlays: Job = {
  name: 'artist-plays',
  summary: 'total plays per artist per day, from logs whose artist names are mangled',
  version: '1',
  settings: { timezone: timezoneSetting, match: matchSetting },
  sources,
  reducers: { plays: playsReducer },
  reports,
};
