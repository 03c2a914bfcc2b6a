import { originsOf } from '../protocol/config-hashes';
import { type KeptVersion, keyOf, nameIn, nameOf, printsOf, type Version } from '../state/files';
import type { Departure } from './match';
import type { Arrival } from './observe';
import type { Books } from './transaction';

/* What a run has to explain: the versions that have left their names, and what the names hold now. */

/** Loads every name that the run will touch. */
export async function departuresOf({ ledger, plan }: Books, read: readonly Arrival[]): Promise<Departure[]> {
  const { carried, emptied, deferred, vanished } = plan.changes;
  const arriving = [
    ...read.map(({ name }) => name),
    ...[...carried.map(({ file }) => file), ...emptied, ...deferred].map((file) => nameOf(keyOf(file))),
  ];
  const names = [...arriving, ...vanished];
  await Promise.all([ledger.listed.load([...names, ...plan.changes.stranded]), ledger.kept.load(names.map(nameIn))]);
  const departures: Departure[] = [];
  for (const name of names) {
    const version = ledger.listed.get(name)?.accepted;
    if (version) departures.push({ name, version });
  }
  for (const name of arriving)
    for (const version of ledger.kept.get(name)?.toReversed() ?? []) departures.push({ name, version });
  return departures;
}

export function unreadArrivals({ context, plan }: Books, departures: readonly Departure[]): Arrival[] {
  const { carried, emptied, deferred } = plan.changes;
  const origins = originsOf(context);
  const versions = new Map(carried.length > 0 ? departures.map(({ version }) => [version.id, version]) : []);
  return [
    ...carried.map(({ file, id }): Arrival => {
      const { why: _, ...earlier } = versions.get(id) as Partial<KeptVersion> & Version;
      const version = { ...earlier, key: keyOf(file), origin: origins[file.source]! };
      return { name: nameOf(keyOf(file)), file, prints: printsOf(version), version };
    }),
    ...emptied.map((file) => ({ name: nameOf(keyOf(file)), file, prints: [] })),
    ...deferred.map((file) => ({ name: nameOf(keyOf(file)), file, prints: [], waits: 'its turn' as const })),
  ];
}
