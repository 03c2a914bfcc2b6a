import type { RunContext } from '../protocol/run-context';
import { type RunRecord, warn } from '../protocol/run-record';
import type { Plan } from '../protocol/run-state';
import { originsOf } from '../protocol/terms';
import { addressOf, originNow } from '../state/addresses';
import { nameIn, type Version } from '../state/files';
import type { Ledger } from '../state/ledger';
import { idKey } from '../state/manifest';

/*
 * A version's key is its path below the folder that it was read from, so the keys of two folders do not compare.
 * Reducers that put files in order are given addresses, which no change of folder alters.
 */

const sideBySide = (source: string, remedy: string): string =>
  `The files of ${source} come from folders side by side, so the folders' names count in the order of their paths. ${remedy}`;

/** Of each live version of the sources that are `ordered`. None while the keys will do. The ledger has been saved. */
export async function addressesOf(
  context: RunContext,
  plan: Plan,
  { root, listed, kept }: Ledger,
  record: RunRecord,
): Promise<[id: number, address: string][]> {
  const addresses: [number, string][] = [];
  if (Object.keys(root.origins).length < 2) return addresses;
  const here = originsOf(context);
  for (const [source, { ordered }] of Object.entries(context.job.sources)) {
    if (!ordered) continue;
    const origins = new Set<string>();
    const add = (mapKey: string, { id }: Version, origin: string): void => {
      const known = root.origins[origin];
      origins.add(origin);
      // A folder that the lake no longer remembers is among its oldest, so its files come first.
      const folder = known && 'url' in known ? known.url.split('/') : undefined;
      addresses.push([id, folder ? addressOf(folder, nameIn(mapKey)).join('/') : `\0${idKey(id)}`]);
    };
    for await (const entries of listed.scan(`${source}/`))
      for (const [key, { accepted, refused }] of entries)
        if (accepted) add(key, accepted, (!refused && here[source]) || originNow(root, accepted.origin));
    for await (const entries of kept.scan(`${source}/`))
      for (const [key, versions] of entries)
        for (const version of versions) add(key, version, originNow(root, version.origin));
    const isNewFolder = source in here && !(here[source]! in plan.root.origins);
    if (ordered.remedy && isNewFolder && origins.size > 1) warn(record, sideBySide(source, ordered.remedy));
  }
  return addresses;
}
