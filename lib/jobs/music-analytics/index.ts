import type { Job } from '../../engine/job';
import { timezoneSetting } from '../../schema/time-zone';
import { plays } from './plays-table';
import { reports } from './reports';
import { sources } from './sources';

export const musicAnalytics: Job = {
  name: 'music-analytics',
  summary: 'Plays from a web site and a mobile app, enriched, validated and ranked',
  version: '1',
  settings: {
    timezone: { ...timezoneSetting, summary: "The time zone of times that name none, such as the web site's" },
  },
  sources,
  reducers: { plays },
  reports,
  storesReports: true,
  everyHours: 3,
};
