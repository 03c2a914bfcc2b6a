/* The settings that the engine gives to every job. A module's `settings` may change the default of any of them. */
import { COMPRESSION_SETTINGS } from '../formats/parquet/compression';
import { readingSettings } from '../formats/reading-settings';
import { choice, columnsSettingName, type Setting, type Settings, wholeNumber } from '../setting';
import type { Job } from './job';

export const refusalSettings = {
  'max-bad-records': wholeNumber('map', 'A file with at most this many bad records, and a good one, is accepted', {
    default: 10,
    min: 0,
    max: Number.MAX_SAFE_INTEGER,
  }),
  'max-bad-percent': wholeNumber('map', 'So is a file in which at most this percentage of the records is bad', {
    default: 10,
    min: 0,
    max: 100,
  }),
};

const columnsSettings = (job: Pick<Job, 'sources'>): Record<string, Setting> =>
  Object.fromEntries(
    Object.entries(job.sources)
      .filter(([, { format }]) => format.checkColumns)
      .map(([source, { format }]): [string, Setting] => [
        columnsSettingName(source),
        {
          summary: `Where the fields of ${source} are, as field:column,… A column is a header, a JSON path or a place from 1`,
          default: '',
          side: 'map',
          expected: (value: string): string | undefined => (value === '' ? undefined : format.checkColumns!(value)),
        },
      ]),
  );

const overwriteSettings = {
  'on-overwrite': choice('plan', 'What becomes of the rows of a file whose name is used again for other data', [
    'replace',
    'keep',
  ]),
};

const checkSettings = {
  'min-records': wholeNumber('plan', 'A new file or snapshot with fewer accepted records is refused', {
    default: 0,
    min: 0,
    max: Number.MAX_SAFE_INTEGER,
  }),
  'max-shrink-percent': wholeNumber(
    'plan',
    'So is one that loses more than this percentage of the records it replaces',
    {
      default: 100,
      min: 0,
      max: 100,
    },
  ),
};

/** Reduce-side, so that a change to `omit` also takes the text out of the rejects that the table already has. */
const rejectText = choice('reduce', 'Whether rejects and messages may show the text of a record', ['keep', 'omit']);

/** What a job with a private column has in its place. */
export const omittedRejectText: Readonly<Record<string, Setting>> = {
  'reject-text': {
    ...rejectText,
    default: 'omit',
    isFixed: true,
    expected: (value: string): string | undefined =>
      value === 'omit' ? undefined : 'omit, since the table has a private column',
  },
};

export const OMITTED_ERROR = 'the error is not shown, since reject-text is omit.';

export const omitsText = (settings: Settings): boolean => settings['reject-text'] === 'omit';

/** Those that every job has, whatever its sources. */
export const commonSettings: Readonly<Record<string, Setting>> = {
  ...readingSettings,
  ...refusalSettings,
  'reject-text': rejectText,
  ...checkSettings,
  ...overwriteSettings,
  ...COMPRESSION_SETTINGS,
};

/** The job's own settings, then those that every job has. */
export const settingsOf = (job: Pick<Job, 'settings' | 'sources'>): Readonly<Record<string, Setting>> => ({
  ...job.settings,
  ...columnsSettings(job),
  ...commonSettings,
  ...job.settings,
});

/** A setting that does not is left out of a table's version, so that editing it reads no file again. */
export const bearsOnReading = (name: string): boolean => (commonSettings[name]?.side ?? 'map') === 'map';
