import { BadUsage } from '../../errors';
import { cannotReadAgain, type RunConfig, stillInInput, withStaleKept } from '../protocol/config-hashes';
import type { RunContext, RunOptions } from '../protocol/run-context';
import { NAMES_IN_MESSAGE, type RunRecord, someOf, warn } from '../protocol/run-record';
import type { ListedFile } from '../protocol/run-state';
import { keyOf, nameOf, RESTORABLE_DAYS, versionsOf } from '../state/files';
import { type Ledger, lastReplaced } from '../state/ledger';
import type { Comparison } from './compare';

/* Stops, before anything is read, a run that asks for what cannot be done. */

const BY_SOURCE_AND_PATH = 'Name a file by source and path, as shardlake status does.';

async function checkForget(ledger: Ledger, key: string, isListed: boolean): Promise<void> {
  const name = nameOf(key);
  await Promise.all([ledger.listed.load([name]), ledger.kept.load([name])]);
  if (ledger.kept.get(name) || ((await ledger.replaced.all(versionsOf(name))).length > 0 && !isListed)) return;
  if (isListed) throw stillInInput(key);
  if (!ledger.listed.get(name)) throw new BadUsage(`The lake has no rows from ${key}. ${BY_SOURCE_AND_PATH}`);
}

export async function checkRequests(
  { now }: RunContext,
  ledger: Ledger,
  options: RunOptions,
  listing: readonly ListedFile[],
): Promise<void> {
  const listed = new Set(options.forget ? listing.map((file) => nameOf(keyOf(file))) : []);
  for (const key of options.forget ?? []) await checkForget(ledger, key, listed.has(nameOf(key)));
  for (const key of options.restore ?? []) {
    if (await lastReplaced(ledger, nameOf(key), now().getTime())) continue;
    throw new BadUsage(
      `The lake holds no version of ${key} that was replaced in the last ${RESTORABLE_DAYS} days. ${BY_SOURCE_AND_PATH}`,
    );
  }
}

/** Adds to a recovery's options the `forgotten` files that its earlier state still has, so that their rows do not return. */
export async function withForgetsRepeated(
  ledger: Ledger,
  options: RunOptions,
  forgotten: readonly string[],
  listing: readonly ListedFile[],
  record: RunRecord,
): Promise<RunOptions> {
  if (forgotten.length === 0) return options;
  const names = [...new Set(forgotten.map(nameOf))];
  const listed = new Set(listing.map((file) => nameOf(keyOf(file))));
  await Promise.all([ledger.listed.load(names), ledger.kept.load(names)]);
  const again: string[] = [];
  for (const name of names.filter((name) => !listed.has(name))) {
    const isHeld = ledger.listed.get(name) ?? ledger.kept.get(name) ?? (await ledger.replaced.all(versionsOf(name)))[0];
    if (isHeld) again.push(name);
  }
  const inUse = names.filter((name) => listed.has(name));
  if (again.length > 0) warn(record, `${someOf(again)}: forgotten since that state, and now forgotten again.`);
  if (inUse.length > 0)
    warn(
      record,
      `${someOf(inUse)}: forgotten since that state, but the name is in the input. If shardlake status shows it as kept, forget it again.`,
    );
  return again.length > 0 ? { ...options, forget: [...(options.forget ?? []), ...again] } : options;
}

/** Reconcile would stop as well, but only after every other file had been read again. */
export async function checkKeptFiles(
  { job }: RunContext,
  ledger: Ledger,
  config: RunConfig,
  options: RunOptions,
  { toRead, emptied }: Comparison,
): Promise<void> {
  // A file that is read may complete a snapshot that supersedes the kept ones.
  const sources = withStaleKept(ledger.root, config).filter(
    (source) => !(job.sources[source]?.snapshot && toRead.some((file) => file.source === source)),
  );
  if (sources.length === 0 || options.onMissing || options.mirrorDeletes || options.forget) return;
  const back = new Set([...toRead, ...emptied].map((file) => nameOf(keyOf(file))));
  const missing: string[] = [];
  let count = 0;
  for (const source of sources) {
    for await (const entries of ledger.kept.scan(`${source}/`)) {
      const gone = entries.flatMap(([name, versions]) => (back.has(name) ? [] : versions));
      count += gone.length;
      if (missing.length < NAMES_IN_MESSAGE) missing.push(...gone.map(({ key }) => key));
    }
  }
  if (count > 0) throw cannotReadAgain(someOf(missing, count));
}
