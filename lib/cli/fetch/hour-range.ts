import { BadUsage } from '../../errors';
import type { DumpHour } from '../../jobs/top-pages/dump-name';
import { HOUR_MS } from '../../schema/time-zone';

const DAY_OR_HOUR = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d)(?::00){0,2}Z?)?$/;

function timeOf(flag: string, value: string, hourOfBareDay: string): number {
  const [, day, hour = hourOfBareDay] = DAY_OR_HOUR.exec(value) ?? [];
  const time = new Date(`${day}T${hour}:00:00Z`);
  if (!time.toJSON()?.startsWith(`${day}T${hour}`)) {
    throw new BadUsage(`${flag} cannot be "${value}". Give a day (2012-10-29) or an hour (2012-10-29T18), in UTC.`);
  }
  return time.getTime();
}

/** Both ends are included, and a day stands for all its hours. */
export function hoursBetween(from: string, to: string, now: Date): DumpHour[] {
  const first = timeOf('--from', from, '00');
  const last = timeOf('--to', to, '23');
  if (first > last) throw new BadUsage(`--from (${from}) is after --to (${to}).`);
  if (first > now.getTime()) throw new BadUsage(`--from (${from}) is in the future.`);
  return Array.from({ length: Math.floor((Math.min(last, now.getTime()) - first) / HOUR_MS) + 1 }, (_, index) => {
    const time = new Date(first + index * HOUR_MS);
    return { day: time.toISOString().slice(0, 10), hour: time.getUTCHours() };
  });
}
