import { addDigests, fingerprintOf, NO_BYTES } from '../../formats/fingerprint/digest';
import { dateOrderFault } from '../../schema/date-order';
import type { Settings } from '../../setting';
import { FILTERED, type Job } from '../job';
import { MAX_PARTITIONS_PER_FILE, tooManyPartitions } from '../limits';
import { originsOf, type RunConfig, trialOf } from '../protocol/config-hashes';
import { type FileResult, recordsOf, talliesOf } from '../protocol/map-results';
import type { MappedPiece, Outcome, PieceContent } from '../protocol/map-tasks';
import { addRecords, MAX_LISTED, type RecordCounts, type RunRecord } from '../protocol/run-record';
import type { ListedFile, PlannedFile, UnchangedFile } from '../protocol/run-state';
import { signature } from '../protocol/settings';
import { policyOf } from '../source-policy';
import { hasRecords, headPrint, keyOf, nameOf, type RefusedVersion, type Version } from '../state/files';
import { lastDayIn, type PartitionSet, partitionSetOf, partitionsIn } from '../state/partition-set';
import { keyValuesOf } from '../state/path-identity';
import { splitPartitionId } from '../state/tables';
import type { ObservedFile } from './model';
import type { Transaction } from './transaction';

export function tooManyBad(
  { accepted, rejected }: Pick<RecordCounts, 'accepted' | 'rejected'>,
  settings: Settings,
): boolean {
  if (accepted === 0) return rejected > 0;
  const isOverPercent = rejected * 100 > Number(settings['max-bad-percent']) * (accepted + rejected);
  return isOverPercent && rejected > Number(settings['max-bad-records']);
}

function badRecordsCause({ accepted, rejected }: RecordCounts, pieces: readonly MappedPiece[]): string {
  const { byteOffset, cause } = pieces.find((piece) => piece.firstReject)!.firstReject!;
  const remedy = accepted === 0 ? '' : ' To take the good records anyway, raise max-bad-percent.';
  return `${rejected} of its ${accepted + rejected} records ${rejected === 1 ? 'is' : 'are'} bad. The first, at byte ${byteOffset}: ${cause}${remedy}`;
}

function dateOrderCause(pieces: readonly MappedPiece[], settings: Settings): string | undefined {
  const total = (order: 'stated' | 'opposite'): number =>
    pieces.reduce((sum, { dates }) => sum + (dates?.[order] ?? 0), 0);
  return dateOrderFault({ stated: total('stated'), opposite: total('opposite') }, settings);
}

function spreadCause(job: Job, partitions: readonly string[]): string | undefined {
  const overLimit = Object.entries(job.reducers).find(
    ([name]) => partitions.filter((id) => splitPartitionId(id)[0] === name).length > MAX_PARTITIONS_PER_FILE,
  );
  return overLimit && tooManyPartitions(overLimit[1]);
}

/** The fingerprint of a file's pieces together, then those of its prefixes up to each checkpoint. */
function fingerprintsOf(contents: readonly PieceContent[]): string[] {
  const prefixes: string[] = [];
  let before = NO_BYTES;
  for (const content of contents) {
    for (const [length, digest] of content.prefixes ?? [])
      prefixes.push(fingerprintOf(length, addDigests(before, digest)));
    before = addDigests(before, content.digest);
  }
  const { end } = contents.at(-1)!;
  const heads = (contents[0]!.heads ?? []).filter(([size]) => size <= end);
  return [fingerprintOf(end, before), ...prefixes, ...heads.map(([size, checksum]) => headPrint(size, checksum))];
}

/** The known versions that a file starts with, as far as its mappers got before one gave up. */
function prefixesOf(outcomes: readonly Outcome[]): string[] {
  const contents = outcomes.map((outcome) => ('content' in outcome ? outcome.content : undefined));
  const known = contents.slice(
    0,
    contents.includes(undefined) ? contents.indexOf(undefined) : undefined,
  ) as PieceContent[];
  return known.length > 0 ? fingerprintsOf(known) : [];
}

export const refusalOf = (
  config: RunConfig,
  file: ListedFile,
  cause: string,
  isCircumstantial = false,
): RefusedVersion => ({
  key: keyOf(file),
  size: file.size,
  etag: file.etag,
  trial: trialOf(config, file.source, isCircumstantial),
  cause,
});

/** Accepts, refuses or defers each file, on the outcomes of all its shards. `blamed` has, by id, why a reducer failed on one. */
export function observeRead(
  { context, plan: { terms: config } }: Transaction,
  results: readonly FileResult[],
  blamed: Readonly<Record<number, string>>,
): ObservedFile[] {
  const origins = originsOf(context);
  const acceptedAt = context.now().getTime();

  const ofMapped = (name: string, file: PlannedFile, pieces: readonly MappedPiece[]): ObservedFile => {
    const { headChecksum, opening } = pieces[0]!;
    const prints = [...fingerprintsOf(pieces.map(({ content }) => content)), headPrint(file.size, headChecksum)];
    const counts = recordsOf(pieces);
    // Against the bad records, one that a filter skipped counts as good.
    const records = { ...counts, accepted: counts.accepted + (talliesOf(pieces)[FILTERED] ?? 0) };
    // Each mapper has held its own piece to the limit.
    const spread =
      pieces.length > 1 ? [...new Set(pieces.flatMap((piece) => partitionsIn(piece.partitions)))] : undefined;
    const ownFault =
      dateOrderCause(pieces, config.settings) ??
      (tooManyBad(records, config.settings)
        ? badRecordsCause(records, pieces)
        : spread && spreadCause(context.job, spread));
    const cause = ownFault ?? blamed[file.id];
    if (cause) return { name, file, prints, pieces, refusal: refusalOf(config, file, cause, !ownFault) };
    const version: Version = {
      id: file.id,
      key: keyOf(file),
      size: file.size,
      etag: file.etag,
      fingerprint: prints[0]!,
      opening,
      headChecksum,
      mapping: config.mappings[file.source]!,
      origin: origins[file.source]!,
      ...keyValuesOf(context.job, keyOf(file)),
      acceptedAt,
      partitions: spread ? partitionSetOf(spread) : pieces[0]!.partitions,
      records: counts.accepted,
      ...(records.accepted > counts.accepted && { hasFiltered: true as const }),
    };
    return { name, file, prints, pieces, version };
  };

  return results.flatMap(({ file, outcomes }): ObservedFile | [] => {
    if (file.isProbe) return [];
    const name = nameOf(keyOf(file));
    if (outcomes.every((outcome) => outcome.kind === 'mapped')) return ofMapped(name, file, outcomes);
    const failure = outcomes.find((outcome) => 'cause' in outcome);
    // A growing file that fails may just be incomplete, as half a JSON document is.
    if (outcomes.some(({ kind }) => kind === 'changed') || (file.isGrowing && failure))
      return { name, file, prints: [], deferred: 'still-changing' };
    const refusal = failure && {
      ...refusalOf(config, file, failure.cause),
      ...(failure.kind === 'unreadable' && { unreadable: true as const }),
    };
    return { name, file, prints: prefixesOf(outcomes), refusal };
  });
}

export const observeProbes = (results: readonly FileResult[]): UnchangedFile[] =>
  results.flatMap(({ file, outcomes: [outcome] }) =>
    outcome!.kind === 'probed' ? { key: keyOf(file), prints: fingerprintsOf([outcome!.content]), isRecent: true } : [],
  );

/** Later than any time zone or wrong clock would explain. */
const FAR_AHEAD_MS = 7 * 86_400_000;
/** The oldest is said again if it comes up after this many others. */
const REMEMBERED_WARNINGS = 500;

/** Enters in the run record the counts, dialects and warnings of the accepted files that were read. */
export function recordReads(
  { context, plan, ledger: { root }, record, warnings }: Transaction,
  files: readonly ObservedFile[],
): void {
  const reviews = new Map(
    files.map(({ file, version, pieces }) => {
      const { format } = context.job.sources[file.source]!;
      return [
        file,
        version && hasRecords(version) && pieces
          ? format.review?.(file.path, talliesOf(pieces), plan.terms.settings)
          : undefined,
      ];
    }),
  );
  const disproved = new Set([...reviews.values()].flatMap((review) => review?.disproved ?? []));
  const saidBefore = new Set([...[...disproved].map(signature), ...root.said]);
  const said = new Set(saidBefore);
  const dialects = new Map<string, RunRecord['dialects'][number]>();
  const latestDay = new Date(context.now().getTime() + FAR_AHEAD_MS).toISOString().slice(0, 10);
  const lastDays = new Map<PartitionSet, string>();
  for (const { file, version, pieces } of files) {
    if (!version || !pieces) continue;
    const { source } = file;
    const { key, partitions } = version;
    const records = recordsOf(pieces);
    addRecords(policyOf(context.job, source).feedsTables ? record.records : record.lookups.records, records);
    const filtered = talliesOf(pieces)[FILTERED];
    if (filtered) record.tallies[FILTERED] = (record.tallies[FILTERED] ?? 0) + filtered;
    const { dialect } = pieces[0]!;
    const kind = dialects.get(`${source}/${dialect}`) ?? { source, dialect, files: 0, example: key };
    dialects.set(`${source}/${dialect}`, kind);
    kind.files++;

    for (const [text, once] of new Map([
      ...pieces.flatMap((piece) => (piece.warnings ?? []).map(({ text, once }) => [text, once] as const)),
      ...(reviews.get(file)?.warnings ?? []).map((text) => [text, true] as const),
    ])) {
      if (once) said.add(signature(text));
      if (!once || !saidBefore.has(signature(text))) warnings.about(key, text);
    }
    const mayBeEmpty = records.read === 0 && context.job.sources[source]!.hasEmptyFiles;
    if (records.accepted === 0 && !filtered && !mayBeEmpty) {
      const cause =
        records.skipped > 0
          ? 'it holds only a header, blank lines or records that the job skips.'
          : 'it holds no records.';
      warnings.about(key, `no record was accepted: ${cause}`);
    }
    if (!lastDays.has(partitions)) lastDays.set(partitions, lastDayIn(partitions) ?? '');
    const lastDay = lastDays.get(partitions)!;
    if (lastDay > latestDay) {
      warnings.add(
        'with days that have not come yet',
        `${key} has rows for ${lastDay}, which is well after today. Check that its times are in a unit and epoch that shardlake reads.`,
      );
    }
  }
  record.dialects = [...dialects.values()].slice(0, MAX_LISTED);
  root.said = [...said].slice(-REMEMBERED_WARNINGS);
}
