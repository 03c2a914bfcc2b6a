/* Where the input of a project keeps each job's files, on a laptop and on a stack. */
import { MergedStore } from '../../storage/merged-store';
import type { ObjectStore } from '../../storage/object-store';

/** A job's folder has its name, or that name with underscores as in SQL: `raw-orders` or `raw_orders`. */
export const folderNamesOf = (job: string): string[] => [...new Set([job, job.replaceAll('-', '_')])];

/** The name of the job that would read a top-level folder of the input. */
export const jobOfFolder = (folder: string): string => folder.replaceAll('_', '-');

/**
 * One source of a project's job. A table's files lie anywhere below its folder, and a leading `rows/` is ignored. Any
 * other job has a sub-folder for each source. `open` is given a path below the input.
 */
export function projectSource(
  job: { readonly name: string; readonly isTable: boolean },
  source: string,
  open: (path: string) => ObjectStore,
  folders: readonly string[] = folderNamesOf(job.name),
): ObjectStore {
  const stores = folders.map((folder) => open(job.isTable ? folder : `${folder}/${source}`));
  return new MergedStore(stores, job.isTable ? source : undefined);
}
