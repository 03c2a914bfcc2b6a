import * as fs from 'node:fs';
import { join } from 'node:path';
import { defineTable, type TableDefinition } from '../../lib/definitions/api';
import type { Job } from '../../lib/engine/job';
import { FULL_LIMITS } from '../../lib/engine/limits';
import { LocalRun } from '../engine/local-run';
import { playSnapshots, snapshotTable } from './snapshots';

export interface FolderSnapshots {
  readonly kind: Parameters<typeof snapshotTable>[0];
  readonly seed: number;
  readonly mirrorDeletes?: boolean;
  /** Makes a backlog, as on a stack. */
  readonly filesPerRun?: number;
}

export function playSnapshotsInFolder(
  { kind, seed, mirrorDeletes = false, filesPerRun }: FolderSnapshots,
  steps: number,
) {
  const local = new LocalRun(defineTable(snapshotTable(kind) as TableDefinition) as Job);
  const overrides = filesPerRun ? { limits: { ...FULL_LIMITS, filesPerRun } } : {};
  const driver = {
    put: (key: string, content: string) => local.write({ [key]: content }),
    remove: (key: string) => local.remove(key),
    async run(request: object) {
      let record = await local.run({ ...request, mirrorDeletes }, overrides);
      while (filesPerRun && record.files.pending > 0) record = await local.run({ mirrorDeletes }, overrides);
      expect(await local.run({ mirrorDeletes }, overrides)).toMatchObject({
        status: 'idle',
        inputBytesRead: 0,
        refusals: [],
      });
    },
    rows: async () => (fs.existsSync(join(local.lake, 'catalog/t.json')) ? local.query('SELECT id, edit FROM t') : []),
  };
  return playSnapshots(driver, seed, steps, mirrorDeletes);
}
