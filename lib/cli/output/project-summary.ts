import type { RunRecord } from '../../engine/protocol/run-record';
import { shellWord } from '../../shell-word';
import { EXIT } from '../exit';
import { line, outcomeOf, sayProblems } from './summary';
import { byteSize, colors, count, isInteractive, plural, printable, say, someNames } from './terminal';

/** So that the summary of any project fits a screen. */
const JOBS_SHOWN = 15;

function workOf(record: RunRecord): string {
  const { files, records } = record;
  if (files.added + files.changed === 0) return outcomeOf(record);
  const rejected = records.rejected > 0 ? `, ${count(records.rejected)} rejected` : '';
  return `${outcomeOf(record)}: ${plural(files.added + files.changed, 'file')}, ${plural(records.accepted, 'record')} accepted${rejected}`;
}

/** Tells of a project's runs: every problem and the first few jobs as they end, and then the totals. */
export class ProjectSummary {
  private readonly records: RunRecord[] = [];
  private readonly startedAt = performance.now();
  private published = 0;

  constructor(private readonly quiet: boolean | undefined) {}

  get exitCode(): number {
    if (this.records.some(({ status }) => status === 'failed')) return EXIT.failed;
    return this.records.some(({ files }) => files.refused > 0) ? EXIT.refused : EXIT.ok;
  }

  add(record: RunRecord): void {
    const { job, status, error } = record;
    this.records.push(record);
    this.redraw('');
    if (status === 'failed') say(`error: ${job}: ${error}`);
    else sayProblems(record, `${job}: `);
    if (status === 'published' && ++this.published <= JOBS_SHOWN && !this.quiet) say(`${job}: ${workOf(record)}`);
    this.redraw(`${plural(this.records.length, 'job')} done`);
  }

  /** `place` and `where` are as for `saySummary`. */
  end(project: string, place: readonly [flag: string, value: string], where: string): void {
    this.redraw('');
    if (this.quiet) return;
    const { records, published } = this;
    const jobsThat = (test: (record: RunRecord) => boolean): string[] =>
      records.flatMap((record) => (test(record) ? record.job : [])).sort();
    const sum = (of: (record: RunRecord) => number): number => records.reduce((total, it) => total + of(it), 0);
    const failed = jobsThat(({ status }) => status === 'failed');
    if (published > JOBS_SHOWN) say(`… and ${plural(published - JOBS_SHOWN, 'more job')}: see --json`);
    const counts = {
      failed: failed.length,
      published,
      'with nothing to do': records.length - published - failed.length,
    };
    const outcomes = Object.entries(counts).flatMap(([what, jobs]) => (jobs > 0 ? `${count(jobs)} ${what}` : []));
    const color = failed.length > 0 ? colors.red : this.exitCode === EXIT.ok ? colors.green : colors.yellow;
    const seconds = ((performance.now() - this.startedAt) / 1000).toFixed(1);
    const outcome = [`${plural(records.length, 'job')} in ${seconds} s`, outcomes.join(', ')]
      .filter(Boolean)
      .join(': ');
    process.stderr.write(`${colors.bold(printable(project))}: ${color(outcome)}\n`);
    const named = {
      failed,
      refused: jobsThat(({ files }) => files.refused > 0),
      rejects: jobsThat(({ records }) => records.rejected > 0),
      unread: jobsThat(({ files }) => files.passedOver > 0),
    };
    const nouns = { failed: '', refused: 'files of ', rejects: 'in ', unread: 'files of ' };
    for (const label of Object.keys(named) as (keyof typeof named)[])
      if (named[label].length > 0) line(label, nouns[label] + someNames(named[label]));
    if (published === 0) return;
    const bytes = byteSize(sum((it) => it.inputBytesRead));
    line(
      'read',
      `${plural(
        sum((it) => it.records.accepted),
        'record',
      )} accepted (${bytes}), ${count(sum((it) => it.records.rejected))} rejected`,
    );
    line('where', where);
    const tables = records.flatMap((record) => Object.keys(record.tables)).filter((it) => !it.endsWith('_rejects'));
    const lake = `${place[0]} ${shellWord(place[1])}`;
    if (tables.length > 0) line('try', `shardlake query ${lake} 'SELECT * FROM "${tables.sort()[0]}" LIMIT 10'`);
    line('try', `shardlake status ${shellWord(project)} ${lake}`);
  }

  /** Replaces the last line of a terminal. */
  private redraw(text: string): void {
    if (isInteractive && !this.quiet) process.stderr.write(`\r\x1b[K${text}`);
  }
}
