import { moreToDo } from '../../lib/engine/plan/listing';
import type { RunOptions } from '../../lib/engine/protocol/run-context';
import { runJob } from '../../lib/engine/run';
import { RunStopped } from '../../lib/errors';
import { type LocalRun, oneByOne } from '../engine/local-run';
import type { Driver } from './history';

export function folderDriver(local: LocalRun, options: RunOptions): Driver {
  const warnings: string[] = [];
  /** Runs until nothing is left to do. `meanwhile` happens after the plan, before the first task. */
  async function runOn(meanwhile?: () => Promise<void>) {
    const context = local.context();
    let pending = meanwhile;
    const record = await runJob(context, options, async (step, tasks) => {
      const act = pending;
      pending = undefined;
      await act?.();
      await oneByOne(context)(step, tasks);
    });
    warnings.push(...record.warnings);
    if (await moreToDo(context)) await runOn();
  }
  return {
    put: async (key, content) => local.write({ [key]: content }),
    remove: async (key) => local.remove(key),
    rename: async (from, to) => local.rename(from, to),
    queryAll: (queries) => local.queryAll(queries),
    warnings: async () => warnings,
    async settle(delivery, change, during) {
      await change();
      if (delivery !== 'rivals') {
        await runOn(during);
        if (delivery === 'repeated') await runOn();
        return;
      }
      // No lock here: a rival overtakes this run, which must then fail and change nothing.
      const overtake = async () => {
        await during?.();
        await local.run(options, { graceMs: 60_000 });
      };
      await runOn(overtake).catch((error) => expect(error).toBeInstanceOf(RunStopped));
    },
  };
}
