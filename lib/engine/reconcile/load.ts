import { originsOf } from '../protocol/config-hashes';
import { asLive, keyOf, nameIn, nameOf, parkedReasonIn, printsOf } from '../state/files';
import type { KnownVersion, ObservedFile } from './model';
import type { Transaction } from './transaction';

/**
 * The inputs of `classify`: the versions that the ledger has under the names that changed, and the files under those
 * names. `read` are the files that this run read. No other entry is loaded, so memory follows the run and not the lake.
 */
export async function loadFiles(
  { context, ledger, plan }: Transaction,
  read: readonly ObservedFile[],
): Promise<{ known: KnownVersion[]; files: ObservedFile[] }> {
  const { carried, emptied, deferred, vanished, stranded } = plan.changes;
  const unread = [...carried.map(({ file }) => file), ...emptied, ...deferred];
  const present = [...read.map(({ name }) => name), ...unread.map((file) => nameOf(keyOf(file)))];
  const mapKeys = [...present, ...vanished];
  await Promise.all([ledger.listed.load([...mapKeys, ...stranded]), ledger.kept.load(mapKeys.map(nameIn))]);
  const known: KnownVersion[] = [];
  for (const mapKey of mapKeys) {
    const version = ledger.listed.get(mapKey)?.accepted;
    if (version) known.push({ name: nameIn(mapKey), version, parkedAs: parkedReasonIn(mapKey) });
  }
  for (const name of present)
    for (const version of ledger.kept.get(name)?.toReversed() ?? []) known.push({ name, version });

  const origins = originsOf(context);
  const byId = new Map(carried.length > 0 ? known.map(({ version }) => [version.id, version]) : []);
  const files = [
    ...read,
    ...carried.map(({ file, id }): ObservedFile => {
      const version = { ...asLive(byId.get(id)!), key: keyOf(file), origin: origins[file.source]! };
      return { name: nameOf(keyOf(file)), file, prints: printsOf(version), version };
    }),
    ...emptied.map((file) => ({ name: nameOf(keyOf(file)), file, prints: [] })),
    ...deferred.map((file) => ({ name: nameOf(keyOf(file)), file, prints: [], deferred: 'backlog' as const })),
  ];
  return { known, files };
}
