import { join } from 'node:path';
import type { Globs } from '../../../lib/engine/protocol/globs';
import type { RunOptions } from '../../../lib/engine/protocol/run-context';
import { FolderStore } from '../../../lib/storage/folder-store';
import type { LocalRun } from '../local-run';

export const WEEKS_MS = 21 * 86_400_000;

/** Runs with the job's data in some folder of the input. Each run is weeks after the last, so that no file is recent. */
export function viewer(local: LocalRun, source = 'plays') {
  let time = Date.now();
  return (folder: string, { include, exclude, ...options }: Globs & RunOptions = {}, afterMs = WEEKS_MS) => {
    time += afterMs;
    const store = new FolderStore(join(local.input, folder));
    const sources = { ...local.context().sources, [source]: { store, include, exclude } };
    return local.run(options, { sources, now: () => new Date(time) });
  };
}
