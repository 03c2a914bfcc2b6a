import type { Job } from '../../engine/job';
import { rejectsTable } from '../../engine/rejects';
import type { RunRecord } from '../../engine/run-record';
import { tablesOf } from '../../engine/tables';
import { isS3 } from '../places';
import { byteSize, count, plural, printable, say, shellWord } from './terminal';

/** What a user must hear even with --quiet. */
export function sayProblems({ refusals, warnings, files }: RunRecord): void {
  for (const { file, cause } of refusals) say(printable(`${file}: refused: ${cause}`));
  if (files.refused > refusals.length) say(`… and ${plural(files.refused - refusals.length, 'more file')}.`);
  for (const warning of warnings) say(printable(`warning: ${warning}`));
}

export function saySummary(job: Job, record: RunRecord, lake: string): void {
  const { records, files } = record;
  const seconds = (Date.parse(record.finishedAt) - Date.parse(record.startedAt)) / 1000;
  const changes = Object.entries(files).flatMap(([kind, value]) => (value > 0 ? [`${count(value)} ${kind}`] : []));
  say(`${job.name}: ${record.status === 'idle' ? 'nothing to do' : `published in ${seconds.toFixed(1)} s`}`);
  say(`  files    ${changes.join(', ') || 'none'}`);
  if (record.status === 'idle') return;
  const rejected = `${count(records.rejected)} rejected${records.rejected > 0 ? ` (see ${rejectsTable(job)})` : ''}`;
  say(
    `  read     ${plural(records.read, 'record')}, ${byteSize(record.inputBytesRead)}: ${count(records.accepted)} accepted, ${rejected}, ${count(records.skipped)} skipped`,
  );
  for (const [table, { rows, written, dropped }] of Object.entries(record.tables)) {
    say(
      `  wrote    ${table}: ${plural(rows, 'row')} in ${plural(written, 'partition')}${dropped > 0 ? `, ${count(dropped)} dropped` : ''}`,
    );
  }
  say(`  where    ${lake.replace(/\/+$/, '')}/tables/`);
  if (!isS3(lake))
    say(`  try      shardlake query --lake ${shellWord(lake)} 'SELECT * FROM ${tablesOf(job)[0]!.name} LIMIT 10'`);
}
