import { addRecords, MAX_LISTED, type RunRecord } from '../protocol/run-record';
import { signature } from '../protocol/settings';
import { policyOf } from '../source-policy';
import { lastDayIn, type PartitionSet } from '../state/partition-set';
import { type Arrival, recordsOf } from './observe';
import type { Books } from './transaction';

/** Later than any time zone or wrong clock would explain. */
const FAR_AHEAD_MS = 7 * 86_400_000;
/** The oldest is said again if it comes up after this many others. */
const REMEMBERED_WARNINGS = 500;

/** Enters in the run record what the reading of each accepted file brought to light. */
export function remarkOn({ context, ledger: { root }, record, notices }: Books, arrivals: readonly Arrival[]): void {
  const saidBefore = new Set(root.said);
  const said = new Set(root.said);
  const dialects = new Map<string, RunRecord['dialects'][number]>();
  const latestDay = new Date(context.now().getTime() + FAR_AHEAD_MS).toISOString().slice(0, 10);
  const lastDays = new Map<PartitionSet, string>();
  for (const { file, version, pieces } of arrivals) {
    if (!version || !pieces) continue;
    const { source } = file;
    const { key, partitions } = version;
    const records = recordsOf(pieces);
    addRecords(!policyOf(context.job, source).feedsTables ? record.lookups.records : record.records, records);
    const { dialect } = pieces[0]!;
    const kind = dialects.get(`${source}/${dialect}`) ?? { source, dialect, files: 0, example: key };
    dialects.set(`${source}/${dialect}`, kind);
    kind.files++;

    for (const [text, once] of new Map(
      pieces.flatMap(({ warnings = [] }) => warnings.map(({ text, once }) => [text, once])),
    )) {
      if (once) said.add(signature(text));
      if (!once || !saidBefore.has(signature(text))) notices.about(key, text);
    }
    if (records.accepted === 0) {
      const cause =
        records.skipped > 0
          ? 'it holds only a header, blank lines or records that the job skips.'
          : 'it holds no records.';
      notices.about(key, `no record was accepted: ${cause}`);
    }
    if (!lastDays.has(partitions)) lastDays.set(partitions, lastDayIn(partitions) ?? '');
    const lastDay = lastDays.get(partitions)!;
    if (lastDay > latestDay) {
      notices.add(
        'with days that have not come yet',
        () =>
          `${key} has rows for ${lastDay}, which is well after today. Check that its times are in a unit and epoch that shardlake reads.`,
      );
    }
  }
  record.dialects = [...dialects.values()].slice(0, MAX_LISTED);
  root.said = [...said].slice(-REMEMBERED_WARNINGS);
}
