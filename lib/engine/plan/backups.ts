import type { RunContext, RunOptions } from '../protocol/run-context';
import { type RunRecord, warn } from '../protocol/run-record';
import type { ListedFile } from '../protocol/run-state';
import { signature } from '../protocol/settings';
import { keyOf, nameOf } from '../state/files';
import type { Ledger } from '../state/ledger';
import type { Listing, PassedOver } from './listing';

/*
 * A backup repeats nearly all the rows of its original. A name alone does not make one, since an input may hold only
 * `x.bak`: the original must be in the input or in the lake.
 */

/** Of editors, `sed -i`, `patch` and `cp --backup`. `sed -i -e` leaves `-e` on macOS. `app.log.old` is a rotated log. */
const SUFFIX = /(\.~\d+~|~|[._-](bak|backup|bkp?|orig|save)\d?|(?<!\.log)\.old|(?<=\.\w+)-e)$/i;
const AUTOSAVE = /(?<=^|\/)#([^/]+)#$/;

/** The name of the file that this would be a backup of. An include that ends as the file does makes it input. */
function originalOf(file: ListedFile, sources: RunContext['sources']): string | undefined {
  const name = nameOf(keyOf(file));
  if (AUTOSAVE.test(name)) return nameOf(name.replace(AUTOSAVE, '$1'));
  const suffix = SUFFIX.exec(name)?.[0];
  if (suffix === undefined || sources[file.source]?.include?.some((glob) => nameOf(glob).endsWith(suffix)))
    return undefined;
  return nameOf(name.slice(0, -suffix.length));
}

const asBackup = (file: ListedFile, original: string): PassedOver => ({
  file: keyOf(file),
  cause: `its name says that it is a backup of ${original}. Rename it to have it read, or exclude it.`,
  // Some programs rotate their output to this name.
  ...(/\.old$/i.test(nameOf(file.path)) && { isWorthWarning: true as const }),
});

/** Passes over the backups whose originals are listed. */
export function withoutBackups(listing: Listing, sources: RunContext['sources']): Listing {
  const suspects = listing.files.flatMap((file) => {
    const original = originalOf(file, sources);
    return original === undefined ? [] : { file, original };
  });
  if (suspects.length === 0) return listing;
  const names = new Set(listing.files.map((file) => nameOf(keyOf(file))));
  const backups = suspects.map((suspect) => ({ ...suspect, isBesideOriginal: names.has(suspect.original) }));
  const passed = backups.filter(({ isBesideOriginal }) => isBesideOriginal);
  const isPassed = new Set(passed.map(({ file }) => file));
  return {
    ...listing,
    files: listing.files.filter((file) => !isPassed.has(file)),
    passedOver: [...listing.passedOver, ...passed.map(({ file, original }) => asBackup(file, original))],
    backups,
  };
}

/**
 * Corrects a listing by what the lake knows. A backup that it has accepted stays input until it is forgotten, and one
 * whose original has left the input with its rows kept is still passed over.
 */
export async function settleBackups(
  listing: Listing,
  { root, listed, kept }: Ledger,
  { forget = [], mirrorDeletes }: RunOptions,
  record?: RunRecord,
): Promise<Listing> {
  const { backups = [] } = listing;
  if (backups.length === 0) return listing;
  const originals = backups.map(({ original }) => original);
  await Promise.all([
    listed.load([...originals, ...backups.map(({ file }) => nameOf(keyOf(file)))]),
    kept.load(originals),
  ]);
  const files = new Set(listing.files);
  const passedOver = new Map(listing.passedOver.map((passed) => [passed.file, passed]));
  const suspects = new Set(backups.map(({ file }) => file));
  const withOtherFiles = new Set(listing.files.flatMap((file) => (suspects.has(file) ? [] : file.source)));
  for (const { file, original, isBesideOriginal } of backups) {
    const [key, name] = [keyOf(file), nameOf(keyOf(file))];
    const entry = listed.get(name);
    const hasRowsOfOriginal = !mirrorDeletes && (listed.get(original)?.accepted ?? kept.get(original)) !== undefined;
    if (!isBesideOriginal && !hasRowsOfOriginal) {
      if (record && !entry && withOtherFiles.has(file.source))
        warn(
          record,
          `${key} is named like a backup, and is read because there is no ${original}. If another file has its rows, delete it and run shardlake forget.`,
        );
    } else if (entry?.accepted && !forget.some((other) => nameOf(other) === name)) {
      files.add(file);
      passedOver.delete(key);
      const said = signature([key, file.etag]);
      if (!record || root.said.includes(said)) continue;
      root.said.push(said);
      warn(
        record,
        `${key} is named like a backup of ${original}, and the rows of both count. If it is one, retract it with shardlake forget.`,
      );
    } else {
      files.delete(file);
      passedOver.set(key, asBackup(file, original));
    }
  }
  const sorted = [...files].sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
  return { ...listing, files: sorted, passedOver: [...passedOver.values()] };
}
