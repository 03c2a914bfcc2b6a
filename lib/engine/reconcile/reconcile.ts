import { isOutOfView } from '../protocol/config-hashes';
import type { FileResult } from '../protocol/map-results';
import type { RunContext } from '../protocol/run-context';
import { countsFor, MAX_LISTED } from '../protocol/run-record';
import type { Plan, ReduceRound, UnchangedFile } from '../protocol/run-state';
import { keyOf } from '../state/files';
import { type Ledger, openLedger } from '../state/ledger';
import { idKey } from '../state/manifest';
import { absorb, succeed } from './apply';
import { Fates } from './classify';
import { tellOfCopies } from './duplicates';
import { refuseMixUps } from './input-folders';
import { KeptFiles } from './kept-files';
import { departuresOf, unreadArrivals } from './load';
import { type Departure, Identity, isKept } from './match';
import { type Arrival, fingerprintsOf, Verdicts } from './observe';
import { remarkOn } from './remarks';
import { expireReplaced, restore, retractKept } from './requests';
import { Rotations } from './rotation';
import { StaleFiles } from './stale-versions';
import { type Books, type Move, Moves } from './transaction';
import { Notices } from './warnings';

/** What a run's changes to its files come to. */
export interface Judgement {
  readonly ledger: Ledger;
  readonly moves: readonly Move[];
}

const probed = (results: readonly FileResult[]): UnchangedFile[] =>
  results.flatMap(({ file, outcomes: [outcome] }) =>
    outcome!.kind === 'probed' ? { key: keyOf(file), prints: fingerprintsOf([outcome!.content]), isRecent: true } : [],
  );

function enter(books: Books, arrival: Arrival, earlier: Departure | undefined, fates: Fates): void {
  const { context, plan, ledger, moves, record, notices } = books;
  const { name, version, refusal, waits, pieces } = arrival;
  const counts = countsFor(context.job, record, name);
  const accepted = version ?? fates.staying.get(name);
  ledger.listed.set(name, accepted || refusal ? { accepted, refused: refusal } : undefined);
  if (version) {
    if (version.id >= plan.root.nextFileId) moves.add(version, 'gone', 'live');
    if (earlier) counts[earlier.name !== name ? 'renamed' : pieces ? 'changed' : 'unchanged']++;
    else counts[fates.overwritten.has(name) ? 'changed' : 'added']++;
  } else if (refusal) {
    record.files.refused++;
    if (counts !== record.files) counts.refused++;
    if (record.refusals.length < MAX_LISTED) record.refusals.push({ file: refusal.key, cause: refusal.cause });
  } else if (waits === 'to rest') {
    counts.pending++;
    notices.add(
      'that changed meanwhile',
      () => `${keyOf(arrival.file)} changed while it was being read, and waits for the next run.`,
    );
  }
}

/** Works out, from the plan and what the mappers found, what has become of each file, and enters it in a ledger. */
export async function judge(
  context: RunContext,
  plan: Plan,
  results: readonly FileResult[],
  { record, poisoned }: Pick<ReduceRound, 'record' | 'poisoned'>,
): Promise<Judgement> {
  const { changes, terms: config } = plan;
  const ledger = openLedger(context.lake, plan.root, context.runId);
  for (const [source, mapping] of Object.entries(config.mappings))
    ledger.root.sources[source] ??= { mapping, kept: 0, deleted: 0 };
  const books: Books = {
    context,
    plan,
    ledger,
    record,
    kept: new KeptFiles(ledger),
    moves: new Moves(),
    notices: new Notices(),
  };
  const stale = new StaleFiles(books);
  await expireReplaced(books);
  await restore(books);

  const verdicts = new Verdicts(context, config, poisoned);
  const read = results.filter(({ file }) => !file.isProbe).map((result) => verdicts.judge(result));
  const departures = await departuresOf(books, read);
  const arrivals = new Map([...read, ...unreadArrivals(books, departures)].map((arrival) => [arrival.name, arrival]));
  await refuseMixUps(books, departures, arrivals);
  const identity = new Identity(context, arrivals);
  identity.explain(departures, [...changes.bystanders, ...probed(results.filter(({ file }) => !file.seeks))]);

  const empty = new Set(changes.empty);
  const rotations = new Rotations(departures, arrivals, changes.bystanders, (name) => empty.has(name));
  const fates = new Fates(books, departures, arrivals, rotations, stale);
  const settle = (departure: Departure): void => {
    if (departure.successor) succeed(books, departure, departure.successor);
    else if (departure.within) absorb(books, departure);
    else fates.settle(departure);
  };
  // Kept files that have come back are out of the way before the others are asked about.
  for (const departure of departures) if (isKept(departure.version)) settle(departure);
  const back = departures.filter(({ version, successor, within }) => isKept(version) && (successor || within));
  await retractKept(books, new Set(back.map(({ name }) => name)));
  await stale.settleKept();
  for (const departure of departures) if (!isKept(departure.version)) settle(departure);
  for (const name of changes.stranded) {
    const { accepted, refused } = ledger.listed.get(name)!;
    const stays = stale.settleListed(accepted!);
    ledger.listed.set(name, stays || refused ? { accepted: stays, refused } : undefined);
  }
  stale.stopIfUndecided();

  for (const name of changes.vanished) ledger.listed.set(name, undefined);
  for (const [name, accepted] of fates.staying) ledger.listed.set(name, { accepted });
  for (const arrival of arrivals.values()) enter(books, arrival, identity.earlier.get(arrival), fates);
  for (const [source, { kept }] of Object.entries(ledger.root.sources))
    if (!isOutOfView(context, source)) record.files.kept += kept;

  const moves = books.moves.inOrder();
  for (const { version, to } of moves) ledger.keys.set(idKey(version.id), to === 'live' ? version.key : undefined);
  await tellOfCopies(
    books,
    moves,
    departures,
    [...arrivals.values()],
    probed(results.filter(({ file }) => file.seeks)),
  );
  remarkOn(books, [...arrivals.values()]);
  books.notices.enterIn(record);
  return { ledger, moves };
}
