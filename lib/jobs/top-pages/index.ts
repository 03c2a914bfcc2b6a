import { defineReducer, type Job, type MapContext, type PrepareContext, type Reduce } from '../../engine/job';
import { spaced } from '../../formats/spaced/spaced';
import { wholeNumber } from '../../setting';
import { DUMP_FIELDS, DumpMapper } from './dump-mapper';
import { DUMP_NAME_FORMS } from './dump-name';
import { excludeSetting, exclusionOf } from './exclusion';
import { type Day, rankPages, rankTables } from './rank-pages';

const RANK_COLUMNS = '"language", "rank", page_name, page_title, non_unique_views';

export const topPages: Job = {
  name: 'top-pages',
  summary: 'The most viewed Wikipedia pages of each language, by hour and by day',
  version: '1',
  // Mappers keep every page, so either setting can change after the dumps are gone.
  settings: {
    top: wholeNumber('reduce', 'How many pages each ranking has', { default: 10, min: 1, max: 10_000 }),
    exclude: excludeSetting,
  },
  sources: {
    pagecounts: {
      summary: `Wikimedia's hourly dumps, named ${DUMP_NAME_FORMS}`,
      format: spaced(DUMP_FIELDS),
      readsPath: true,
      map: (context: MapContext) => new DumpMapper(context),
    },
  },
  reducers: {
    views: defineReducer({
      partitionKey: 'dt',
      tables: rankTables,
      laned: true,
      prepare({ settings }: PrepareContext): Reduce<typeof rankTables> {
        const isExcluded = exclusionOf(settings.exclude!);
        return (day: Day): Promise<void> => rankPages(day, Number(settings.top), isExcluded);
      },
    }),
  },
  reports: {
    top_pages: {
      summary: 'The ranking of each day (where hour is empty), then that of each of its hours',
      sql: (days: string): string => `SELECT dt, CAST(NULL AS integer) AS "hour", ${RANK_COLUMNS}
FROM top_pages_daily WHERE ${days}
UNION ALL
SELECT dt, "hour", ${RANK_COLUMNS}
FROM top_pages_hourly WHERE ${days}
ORDER BY dt, "hour" NULLS FIRST, "language", "rank"`,
    },
  },
};
