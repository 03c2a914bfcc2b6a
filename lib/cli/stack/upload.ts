import pMap from 'p-map';
import type { Job } from '../../engine/job';
import { surveyInput } from '../../engine/plan/listing';
import { withoutMarkers } from '../../engine/plan/snapshots';
import { withinTemplates } from '../../engine/plan/templates';
import { chooserOf } from '../../engine/protocol/globs';
import type { RunContext } from '../../engine/protocol/run-context';
import type { ListedFile } from '../../engine/protocol/run-state';
import { copyObject } from '../../storage/object-store';

/** Each may hold a few parts of a multipart upload in memory. */
const FILES_AT_ONCE = 8;

export interface Upload {
  readonly copied: ListedFile[];
  /** The globs of their source would not have let them be read. */
  readonly leftOut: ListedFile[];
  /** They do not match the template of their source, or are manifests of its format. */
  readonly unmatched: ListedFile[];
}

/** Copies a job's input files: lookups first, so that no run finds data without them, and snapshots' ready markers last. */
export async function uploadInput(job: Job, from: RunContext['sources'], to: RunContext['sources']): Promise<Upload> {
  const choosers = new Map(Object.entries(to).map(([source, globs]) => [source, chooserOf(globs)]));
  const isChosen = ({ source, path }: ListedFile): boolean => choosers.get(source)!(path);
  const { listing, markers } = withoutMarkers(job.sources, await surveyInput(from));
  const { files: data, unmatched = [] } = withinTemplates(job, listing);
  const listed = [...data, ...markers.keys()];
  const files = listed.filter(isChosen);
  const copy = ({ source, path, size, etag }: ListedFile): Promise<string> =>
    copyObject(from[source]!.store, to[source]!.store, { key: path, size, etag });
  const turnOf = (file: ListedFile): number => (markers.has(file) ? 2 : job.sources[file.source]!.lookup ? 0 : 1);
  for (const turn of [0, 1, 2]) {
    const batch = files.filter((file) => turnOf(file) === turn);
    await pMap(batch, copy, { concurrency: FILES_AT_ONCE });
  }
  return { copied: files, leftOut: listed.filter((file) => !isChosen(file)), unmatched };
}
