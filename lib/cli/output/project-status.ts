import type { JobStatus } from '../../engine/status';
import { count, plural, printable, section, someNames, timeText } from './terminal';

/** With the lines around them, these fit a screen. */
const JOBS_SHOWN = 20;
/** `status <job>` has the whole of a cause. */
const DETAIL_LENGTH = 100;

/** A job whose module does not load, or whose state or input cannot be read. */
export interface UnknownStatus {
  readonly job: string;
  readonly error: string;
}

/** The most urgent first. */
const STATES = ['failed', 'pending', 'refused', 'no data', 'ok'] as const;

interface Row {
  readonly job: string;
  readonly state: (typeof STATES)[number];
  readonly detail: string;
}

function rowOf({ job, runs: [last], pending, refused, accepted, tables }: JobStatus): Row {
  if (last?.status === 'failed') return { job, state: 'failed', detail: last.error ?? '' };
  if (pending?.length)
    return { job, state: 'pending', detail: `${plural(pending.length, 'file')}: ${pending[0]!.file}` };
  if (refused[0])
    return {
      job,
      state: 'refused',
      detail: `${plural(refused.length, 'file')}: ${refused[0].file}: ${refused[0].cause}`,
    };
  if (accepted === 0) return { job, state: 'no data', detail: last ? '' : 'it has never run' };
  const rowsOf = (isRejects: boolean): number =>
    Object.entries(tables).reduce(
      (sum, [name, { rows }]) => sum + (name.endsWith('_rejects') === isRejects ? rows : 0),
      0,
    );
  const parts = [
    `${plural(rowsOf(false), 'row')} from ${plural(accepted, 'file')}`,
    rowsOf(true) > 0 && plural(rowsOf(true), 'reject'),
    last && `last run ${timeText(last.startedAt)}`,
  ];
  return { job, state: 'ok', detail: parts.filter(Boolean).join(', ') };
}

const shortened = (text: string): string =>
  text.length > DETAIL_LENGTH ? `${text.slice(0, DETAIL_LENGTH - 1)}…` : text;

/** Many jobs on one screen. `place` is the flag and value by which `status` finds the lake. */
export function describeJobs(found: readonly JobStatus[], unknown: readonly UnknownStatus[], place: string): string {
  const rows = [
    ...unknown.map(({ job, error }): Row => ({ job, state: 'failed', detail: error })),
    ...found.map(rowOf),
  ];
  rows.sort((a, b) => STATES.indexOf(a.state) - STATES.indexOf(b.state) || (a.job < b.job ? -1 : 1));
  const byState = (some: readonly Row[]): [state: string, jobs: string[]][] =>
    STATES.flatMap((state) => {
      const jobs = some.flatMap((row) => (row.state === state ? row.job : []));
      return jobs.length > 0 ? [[state, jobs]] : [];
    });
  const totals = byState(rows).map(([state, jobs]) => `${count(jobs.length)} ${state}`);
  // No run has recorded the error of a job whose status is unknown, so it is shown whole.
  const isWhole = (job: string): boolean => unknown.some((one) => one.job === job);
  const shown = rows
    .slice(0, JOBS_SHOWN)
    .map(({ job, state, detail }) => [job, state, isWhole(job) ? detail : shortened(detail)]);
  const rest = byState(rows.slice(JOBS_SHOWN)).map(([state, jobs]) => ['…', state, someNames(jobs, 5)]);
  const notes = [
    ...(found.some(({ pending }) => pending === null) ? ['To see pending files, give the project with --input.'] : []),
    `For one job in full: shardlake status <job> ${printable(place)}`,
  ];
  return `${section(`${plural(rows.length, 'job')}: ${totals.join(', ')}`, [...shown, ...rest])}${notes.join('\n')}\n`;
}
