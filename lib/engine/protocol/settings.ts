import { createHash } from 'node:crypto';
import { BadUsage } from '../../errors';
import { COMPRESSION_SETTINGS } from '../../formats/parquet/compression';
import { readingSettings } from '../../formats/reading-settings';
import { choice, columnsSettingName, type Setting, type Settings, wholeNumber } from '../../setting';
import { didYouMean } from '../did-you-mean';
import type { Job } from '../job';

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

const columnsSettings = (job: Job): Record<string, Setting> =>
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

/** The job's own settings, then those that every job has. */
export const settingsOf = (job: Job): Readonly<Record<string, Setting>> => ({
  ...job.settings,
  ...columnsSettings(job),
  ...readingSettings,
  ...refusalSettings,
  ...overwriteSettings,
  ...COMPRESSION_SETTINGS,
  ...job.settings,
});

export function checkSettings(job: Job, given: Settings): void {
  const known = settingsOf(job);
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(known, name)) {
      const names = Object.keys(known);
      throw new BadUsage(`${job.name} has no setting "${name}".${didYouMean(name, names)} It has ${names.join(', ')}.`);
    }
    const expected = known[name]!.expected(value);
    if (expected !== undefined) throw new BadUsage(`The setting ${name} cannot be "${value}". Give ${expected}.`);
  }
}

export const withDefaults = (job: Job, chosen: Settings): Settings =>
  Object.fromEntries(Object.entries(settingsOf(job)).map(([name, setting]) => [name, chosen[name] ?? setting.default]));

/** Those that are not as in `usual`, in the order of their names. */
export function unusual(job: Job, settings: Settings, usual: Settings, side?: Setting['side']): Settings {
  const chosen = Object.entries(settingsOf(job)).filter(
    ([name, setting]) => settings[name] !== usual[name] && setting.side === (side ?? setting.side),
  );
  return Object.fromEntries(chosen.map(([name]) => [name, settings[name]!] as const).sort());
}

/** A short name for a JSON value. */
export const signature = (value: unknown): string =>
  createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 12);
