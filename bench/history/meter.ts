import * as fs from 'node:fs';
import type { LeaderContext } from '../../lib/engine/protocol/run-context';
import { scratchFolder } from '../../lib/engine/protocol/scratch';
import { runJob, runTask } from '../../lib/engine/run';
import { layoutOf } from '../../lib/engine/state/layout';
import type { ObjectStore } from '../../lib/storage/object-store';

export interface Reading {
  /** Of the lake, leaving out those for the tree under `tables/`, which a stack does not have. */
  requests: number;
  /** All that the process wrote: the lake with its tree, and spills. */
  writtenBytes: number;
  /** Of `writtenBytes`: one copy of the Parquet that the runs published. */
  parquetBytes: number;
}

export const noReading = (): Reading => ({ requests: 0, writtenBytes: 0, parquetBytes: 0 });

const IO_COUNTS = '/proc/self/io';

/** As the kernel counts them, so that no write can go around the meter. */
function bytesWritten(): number {
  if (!fs.existsSync(IO_COUNTS)) throw new Error(`This workload counts writes in ${IO_COUNTS}, so it needs Linux.`);
  return Number(/wchar: (\d+)/.exec(fs.readFileSync(IO_COUNTS, 'utf8'))![1]);
}

function metered(lake: ObjectStore, reading: Reading): ObjectStore {
  const request = <T>(answer: T): T => {
    reading.requests++;
    return answer;
  };
  return {
    url: lake.url,
    list: (place, window) => request(lake.list(place, window)),
    get: (key) => request(lake.get(key)),
    read: (key, range, etag) => request(lake.read(key, range, etag)),
    copy: (from, to) => request(lake.copy(from, to)),
    delete: (keys) => request(lake.delete(keys)),
    put: (key, body, condition) => request(lake.put(key, body, condition)),
  };
}

/** One run in this process. */
export async function plainRun(context: LeaderContext): Promise<void> {
  await runJob(context, {}, async (step, tasks) => {
    for (const task of tasks) await runTask(context, step, task);
  });
  await context.lake.delete((await context.lake.list(scratchFolder(context))).map(({ key }) => key));
}

/** One run in this process, added to `reading`. */
export async function meteredRun(context: LeaderContext, reading: Reading): Promise<void> {
  const { lake, job, runId } = context;
  const before = bytesWritten();
  await plainRun({ ...context, lake: metered(lake, reading) });
  reading.writtenBytes += bytesWritten() - before;
  for (const { key, size } of await lake.list(layoutOf(job.name).data)) {
    if (key.includes(`/${runId}`)) reading.parquetBytes += size;
  }
}
