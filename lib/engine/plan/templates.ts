import { RunStopped } from '../../errors';
import { PathTemplate } from '../../path-template';
import type { Source } from '../job';
import type { RunOptions } from '../protocol/run-context';
import { type RunRecord, someOf, warn } from '../protocol/run-record';
import type { ListedFile } from '../protocol/run-state';
import { keyOf, nameOf, wasDeleted } from '../state/files';
import type { Ledger } from '../state/ledger';
import type { Manifest } from '../state/manifest';
import type { Listing } from './listing';

/*
 * A source's template is applied to a finished listing. So what only asks whether the input has changed, as `--watch`
 * and a stack's idle check do, needs no job: it compares listings from before this step.
 */

/** A job, as far as it passes over files by their paths. */
export interface Templated {
  readonly sources: Readonly<Record<string, Pick<Source, 'pathTemplate' | 'manifests'>>>;
}

/** Those of a lake's last run. */
export const storedTemplates = ({ templates = {} }: Manifest): Templated => ({
  sources: Object.fromEntries(
    Object.entries(templates).map(([source, { path, manifests }]) => [
      source,
      {
        ...(path && { pathTemplate: new PathTemplate(path) }),
        ...(manifests && { manifests: new RegExp(...manifests) }),
      },
    ]),
  ),
});

const isManifest = ({ sources }: Templated, source: string, path: string): boolean =>
  sources[source]?.manifests?.test(path) === true;

export function matchesTemplate({ sources }: Templated, { source, path }: ListedFile): boolean {
  if (isManifest({ sources }, source, path)) return false;
  const template = sources[source]?.pathTemplate;
  return template === undefined || template.match(nameOf(path)) !== undefined;
}

/** Passes over the files that do not match their source's template, and its format's manifests. */
export function withinTemplates(job: Templated, listing: Listing): Listing {
  const suspects = new Set([...listing.files, ...(listing.backups ?? []).map(({ file }) => file)]);
  const unmatched = new Set([...suspects].filter((file) => !matchesTemplate(job, file)));
  if (unmatched.size === 0) return listing;
  const files = listing.files.filter((file) => !unmatched.has(file));
  const passedOver = new Map(listing.passedOver.map((passed) => [passed.file, passed]));
  // A template that matches nothing is probably wrong, so one file of such a source is worth a warning.
  const needNoWarning = new Set(files.map(({ source }) => source));
  for (const file of unmatched) {
    if (isManifest(job, file.source, file.path)) {
      passedOver.set(keyOf(file), { file: keyOf(file), cause: 'it describes the data, and holds none.' });
      continue;
    }
    const cause = `it does not match the path "${job.sources[file.source]!.pathTemplate!.text}".`;
    passedOver.set(
      keyOf(file),
      needNoWarning.has(file.source)
        ? { file: keyOf(file), cause }
        : {
            file: keyOf(file),
            cause: `${cause} No file does. A path starts below the source's folder.`,
            isWorthWarning: true,
          },
    );
    needNoWarning.add(file.source);
  }
  return {
    ...listing,
    files,
    passedOver: [...passedOver.values()],
    backups: listing.backups?.filter(({ file }) => !unmatched.has(file)) ?? [],
    unmatched: [...unmatched],
  };
}

/**
 * A file that has rows and no longer matches is treated as deleted, though it is still in the input. The run says so,
 * and stops if that would take the rows out without the user's word. Returns their names.
 */
export async function checkUnmatched(
  { unmatched = [] }: Listing,
  { listed, kept }: Ledger,
  { mirrorDeletes, forget = [], onMissing }: RunOptions,
  record: RunRecord,
): Promise<string[]> {
  const forgotten = new Set(forget.map(nameOf));
  const names = unmatched.map((file) => nameOf(keyOf(file))).filter((name) => !forgotten.has(name));
  await Promise.all([listed.load(names), kept.load(mirrorDeletes ? names : [])]);
  const leftOut = names.filter(
    (name) => listed.get(name)?.accepted ?? (mirrorDeletes && kept.get(name)?.some(wasDeleted)),
  );
  if (leftOut.length === 0) return [];
  const fact = `The job's path no longer matches files that have rows in the tables: ${someOf(leftOut)}.`;
  if (mirrorDeletes && onMissing !== 'drop') {
    throw new RunStopped(
      `${fact} This run mirrors deletes, so it would take those rows out. Mend the path, or if they should go, delete the files or run with --on-missing drop. Nothing was changed.`,
    );
  }
  warn(record, `${fact} They are no longer read, and count as deleted files.`);
  return leftOut;
}
