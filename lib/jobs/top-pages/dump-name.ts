export interface DumpHour {
  /** YYYY-MM-DD. */
  readonly day: string;
  readonly hour: number;
}

export const DUMP_NAME_FORMS = 'pagecounts-YYYYMMDD-HHMMSS[.gz] or pageviews-YYYYMMDD-HHMMSS[.gz]';

const DUMP_NAME = /(?:^|\/)page(?:counts|views)-(\d{4})(\d\d)(\d\d)-([01]\d|2[0-3])[0-5]\d[0-5]\d(?:\.gz)?$/i;

/** The hour that a dump's name gives, or undefined if `path` does not end in such a name. */
export function hourOfDump(path: string): DumpHour | undefined {
  const [, year, month, date, hour] = DUMP_NAME.exec(path) ?? [];
  const day = `${year}-${month}-${date}`;
  // An impossible date is either invalid (null here) or rolls over into the next month.
  return new Date(`${day}T00:00:00Z`).toJSON()?.startsWith(day) ? { day, hour: Number(hour) } : undefined;
}
