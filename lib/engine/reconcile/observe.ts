import { addDigests, fingerprintOf, NO_BYTES } from '../../formats/fingerprint/digest';
import type { Settings } from '../../setting';
import type { Job } from '../job';
import { MAX_PARTITIONS_PER_FILE, tooManyPartitions } from '../limits';
import { originsOf, type RunConfig, trialOf } from '../protocol/config-hashes';
import type { FileResult } from '../protocol/map-results';
import type { MappedPiece, Outcome, PieceContent } from '../protocol/map-tasks';
import type { RunContext } from '../protocol/run-context';
import { addRecords, noRecords, type RecordCounts } from '../protocol/run-record';
import type { ListedFile, PlannedFile } from '../protocol/run-state';
import { headPrint, keyOf, nameOf, type RefusedVersion, type Version } from '../state/files';
import { partitionSetOf, partitionsIn } from '../state/partition-set';
import { splitPartitionId } from '../state/tables';

/** What a name in the input holds now, where that is not what the ledger has. */
export interface Arrival {
  readonly name: string;
  readonly file: ListedFile;
  /** The prints of its content, and of each marked version that it starts with. */
  readonly prints: readonly string[];
  /** If it is accepted. With neither this nor `refusal`, it is empty or it waits. */
  version?: Version | undefined;
  refusal?: RefusedVersion | undefined;
  /** Why it has no say yet over what its name held. One that is empty and from another folder never has. */
  readonly waits?: 'its turn' | 'to rest' | 'for ever';
  /** What its mappers said, if this run read it to its end. */
  readonly pieces?: readonly MappedPiece[];
}

function tooManyBad({ accepted, rejected }: RecordCounts, settings: Settings): boolean {
  if (accepted === 0) return rejected > 0;
  const isOverPercent = rejected * 100 > Number(settings['max-bad-percent']) * (accepted + rejected);
  return isOverPercent && rejected > Number(settings['max-bad-records']);
}

function badRecordsCause({ accepted, rejected }: RecordCounts, pieces: readonly MappedPiece[]): string {
  const { byteOffset, cause } = pieces.find((piece) => piece.firstReject)!.firstReject!;
  const remedy = accepted === 0 ? '' : ' To take the good records anyway, raise max-bad-percent.';
  return `${rejected} of its ${accepted + rejected} records ${rejected === 1 ? 'is' : 'are'} bad. The first, at byte ${byteOffset}: ${cause}${remedy}`;
}

function spreadCause(job: Job, partitions: readonly string[]): string | undefined {
  const overLimit = Object.entries(job.reducers).find(
    ([name]) => partitions.filter((id) => splitPartitionId(id)[0] === name).length > MAX_PARTITIONS_PER_FILE,
  );
  return overLimit && tooManyPartitions(overLimit[1]);
}

/** The fingerprint of a file's pieces together, then those of its marked prefixes. */
export function fingerprintsOf(contents: readonly PieceContent[]): string[] {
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

/** The marked versions that a file starts with, as far as its mappers got before one gave up. */
function prefixesOf(outcomes: readonly Outcome[]): string[] {
  const contents = outcomes.map((outcome) => ('content' in outcome ? outcome.content : undefined));
  const known = contents.slice(
    0,
    contents.includes(undefined) ? contents.indexOf(undefined) : undefined,
  ) as PieceContent[];
  return known.length > 0 ? fingerprintsOf(known) : [];
}

export function recordsOf(pieces: readonly MappedPiece[]): RecordCounts {
  const records = noRecords();
  for (const piece of pieces) addRecords(records, piece.records);
  return records;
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

/** Judges each file on the outcomes of all its shards. */
export class Verdicts {
  private readonly origins: Record<string, string>;
  private readonly now: number;

  /** `poisoned` has, by id, the cause of each file that a reducer could not take. */
  constructor(
    private readonly context: RunContext,
    private readonly config: RunConfig,
    private readonly poisoned: Readonly<Record<number, string>>,
  ) {
    this.origins = originsOf(context);
    this.now = context.now().getTime();
  }

  judge({ file, outcomes }: FileResult): Arrival {
    const name = nameOf(keyOf(file));
    const failure = outcomes.find((outcome) => 'cause' in outcome);
    const arrival: Arrival = outcomes.every((outcome) => outcome.kind === 'mapped')
      ? this.judgeMapped(name, file, outcomes)
      : { name, file, prints: prefixesOf(outcomes), refusal: failure && refusalOf(this.config, file, failure.cause) };
    if (failure?.kind === 'unreadable') arrival.refusal = { ...arrival.refusal!, unreadable: true };
    // Half a document may be no document yet.
    const mustWait =
      outcomes.some(({ kind }) => kind === 'changed') || (file.isGrowing && arrival.refusal && !arrival.pieces);
    return mustWait ? { name, file, prints: [], waits: 'to rest' } : arrival;
  }

  private judgeMapped(name: string, file: PlannedFile, pieces: readonly MappedPiece[]): Arrival {
    const { config } = this;
    const { headChecksum, opening } = pieces[0]!;
    const prints = [...fingerprintsOf(pieces.map(({ content }) => content)), headPrint(file.size, headChecksum)];
    const records = recordsOf(pieces);
    // Each mapper has held its own piece to the limit.
    const spread =
      pieces.length > 1 ? [...new Set(pieces.flatMap((piece) => partitionsIn(piece.partitions)))] : undefined;
    const cause = tooManyBad(records, config.settings)
      ? badRecordsCause(records, pieces)
      : spread && spreadCause(this.context.job, spread);
    const poison = this.poisoned[file.id];
    if (cause ?? poison)
      return { name, file, prints, pieces, refusal: refusalOf(config, file, cause ?? poison!, !cause) };
    const version: Version = {
      id: file.id,
      key: keyOf(file),
      size: file.size,
      etag: file.etag,
      fingerprint: prints[0]!,
      opening,
      headChecksum,
      mapping: config.mappings[file.source]!,
      origin: this.origins[file.source]!,
      acceptedAt: this.now,
      partitions: spread ? partitionSetOf(spread) : pieces[0]!.partitions,
      records: records.accepted,
    };
    return { name, file, prints, pieces, version };
  }
}
