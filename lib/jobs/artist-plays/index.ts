import type { Job } from '../../engine/job';
import { timezoneSetting } from '../../schema/time-zone';
import { matchSetting } from './matching/matcher';
import { playsReducer } from './reducer';
import { reports } from './reports';
import { sources } from './sources';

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
