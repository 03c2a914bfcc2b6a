import { createHash } from 'node:crypto';
import { didYouMean } from '../../did-you-mean';
import { BadUsage } from '../../errors';
import type { Setting, Settings } from '../../setting';
import type { Job } from '../job';
import { settingsOf } from '../job-settings';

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
  Object.fromEntries(
    Object.entries(settingsOf(job)).map(([name, setting]) => [
      name,
      setting.isFixed ? setting.default : (chosen[name] ?? setting.default),
    ]),
  );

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
