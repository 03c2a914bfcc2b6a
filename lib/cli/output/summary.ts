import type { RunRecord } from '../../engine/protocol/run-record';
import { RESTORABLE_DAYS } from '../../engine/state/files';
import { artistPlays } from '../../jobs/artist-plays';
import { shellWord } from '../../shell-word';
import { byteSize, colors, count, plural, printable, say, warn } from './terminal';

const LINES_SHOWN = 5;
/** Any log has a few plays of artists that are not listed. */
const MANY_UNMATCHED_SHARE = 0.02;

function hasManyUnmatched({ job, tallies }: RunRecord): boolean {
  const { 'plays matched': matched = 0, 'plays unmatched': unmatched = 0 } = tallies;
  return job === artistPlays.name && unmatched > MANY_UNMATCHED_SHARE * (matched + unmatched);
}

/** What a user must hear even with --quiet. */
export function sayProblems({ refusals, warnings, files }: RunRecord, prefix = ''): void {
  for (const { file, cause } of refusals) say(printable(`${prefix}${file}: refused: ${cause}`));
  if (files.refused > refusals.length) say(`${prefix}… and ${plural(files.refused - refusals.length, 'more file')}.`);
  for (const warning of warnings) warn(prefix + warning);
}

export const line = (label: string, text: string): void =>
  void process.stderr.write(`  ${colors.dim(label.padEnd(8))}${printable(text)}\n`);

export function outcomeOf({ status, files, tables, startedAt, finishedAt }: RunRecord): string {
  const refused = files.refused > 0 ? `${plural(files.refused, 'file')} refused` : '';
  if (status === 'idle') return 'nothing to do';
  if (refused && Object.keys(tables).length === 0) return `${refused}, and no table changed`;
  const seconds = (Date.parse(finishedAt) - Date.parse(startedAt)) / 1000;
  return `published in ${seconds.toFixed(1)} s${refused && `, but ${refused}`}`;
}

/** `place` is the flag and value by which other commands find the lake, and `where` the place of its tables. */
export function saySummary(record: RunRecord, place: readonly [flag: string, value: string], where: string): void {
  const { records, files, lookups } = record;
  const listed = (counts: object): string =>
    Object.entries(counts)
      .flatMap(([kind, value]) =>
        value > 0 ? [`${count(value)} ${value === 1 ? kind.replace(/s\b/, '') : kind}`] : [],
      )
      .join(', ');
  const color = files.refused > 0 ? colors.yellow : colors.green;
  process.stderr.write(`${colors.bold(record.job)}: ${color(outcomeOf(record))}\n`);
  const { passedOver, replaced, ...byOutcome } = files;
  line('files', listed({ ...byOutcome, 'passed over': passedOver }) || 'none');
  // A record from a stack of an earlier release has none.
  const shown = record.passedOver?.slice(0, LINES_SHOWN) ?? [];
  for (const { file, cause } of shown) line('unread', `${file}: ${cause}`);
  if (passedOver > shown.length) line('unread', `… and ${count(passedOver - shown.length)} more: see shardlake status`);
  const { snapshots = [] } = record;
  for (const { snapshot, state, cause } of snapshots.slice(0, LINES_SHOWN))
    line('version', `${snapshot} is ${state}: ${cause}`);
  if (snapshots.length > LINES_SHOWN) line('version', '… and more snapshots: see shardlake status');
  if (replaced > 0)
    line('held', `the earlier rows of ${plural(replaced, 'file')}, for shardlake restore, for ${RESTORABLE_DAYS} days`);
  if (record.status === 'idle') return;
  const lookupChanges = listed({ ...lookups.files, unchanged: 0, 'bad records': lookups.records.rejected });
  if (lookupChanges) line('lookups', lookupChanges);
  const { read, ...outcomes } = records;
  const ends = Object.entries(outcomes).map(([name, value]) => `${count(value)} ${name}`);
  if (read > 0) line('read', `${plural(read, 'record')} (${byteSize(record.inputBytesRead)}): ${ends.join(', ')}`);
  for (const { source, dialect, files } of record.dialects.slice(0, 2 * LINES_SHOWN))
    line('format', `${source}: ${dialect} (${plural(files, 'file')})`);
  if (record.dialects.length > 2 * LINES_SHOWN)
    line('format', `… and ${record.dialects.length - 2 * LINES_SHOWN} more: see --json`);
  if (listed(record.tallies)) line('found', listed(record.tallies));
  const tables = Object.entries(record.tables).sort(
    ([a], [b]) => Number(a.endsWith('_rejects')) - Number(b.endsWith('_rejects')),
  );
  for (const [table, { rows, written, dropped }] of tables) {
    line(
      'wrote',
      `${table}: ${plural(rows, 'row')} in ${plural(written, 'partition')}${dropped > 0 ? `, ${count(dropped)} dropped` : ''}`,
    );
  }
  line('where', where);
  if (tables[0])
    line('try', `shardlake query ${place[0]} ${shellWord(place[1])} 'SELECT * FROM "${tables[0][0]}" LIMIT 10'`);
  if (hasManyUnmatched(record))
    line('try', `shardlake suggest ${place[0]} ${shellWord(place[1])}  # who the unmatched names may be`);
}
