import * as fs from 'node:fs';
import { join } from 'node:path';
import type { RunOptions } from '../../lib/engine/protocol/run-context';
import type { LocalRun } from './local-run';
import { treeOf } from './plays';
import { type Watcher, watched, watchedSources } from './watched-store';

/** Returns a function that puts the lake back as it is now. */
export function saveLake({ lake }: LocalRun): () => void {
  const saved = `${lake}-saved`;
  fs.rmSync(saved, { recursive: true, force: true });
  fs.cpSync(lake, saved, { recursive: true });
  return () => {
    fs.rmSync(lake, { recursive: true });
    fs.cpSync(saved, lake, { recursive: true });
  };
}

export interface Death {
  /** The call that it died at, as method and key. */
  readonly call: string;
  readonly hasCommitted: boolean;
}

/** Runs the job from the same lake again and again, and has it die at each of its storage calls in turn. */
export async function* deathsOf(
  local: LocalRun,
  restore: () => void,
  moment: 'before' | 'after',
  options: RunOptions = {},
): AsyncIterable<Death> {
  for (let faultAt = 0; ; faultAt++) {
    restore();
    let calls = 0;
    let call: string | undefined;
    let hasCommitted = false;
    const watch: Watcher = ({ method, key }, when) => {
      hasCommitted ||= when === 'after' && method === 'put' && key.endsWith('manifest.json');
      // After the fault every call fails, as for a process that has died.
      if (call === undefined && (when !== moment || calls++ !== faultAt)) return;
      call ??= `${method} ${key}`;
      throw new Error('injected');
    };
    const { lake, sources } = local.context();
    const run = local.run(options, { lake: watched(lake, watch), sources: watchedSources(sources, watch) });
    const outcome = await run.then(({ status }) => status).catch((error) => error.message);
    expect([call, outcome]).toEqual([call, call === undefined ? 'published' : 'injected']);
    if (call === undefined) return;
    await new Promise(setImmediate);
    yield { call, hasCommitted };
  }
}

/**
 * Makes the run that is due die at each of its storage calls. Each death must leave whole partitions, old or new, and
 * the next run must reach the tables of a run that never died. It ends with the run made.
 * Returns the kinds of call, such as `put data`.
 */
export async function sweepFaults(local: LocalRun, moment: 'before' | 'after', options: RunOptions) {
  const tables = () => treeOf(join(local.lake, 'tables'));
  const restore = saveLake(local);
  const before = tables();
  await local.run(options);
  const after = tables();
  expect(after).not.toEqual(before);

  const kinds = new Set<string>();
  for await (const { call, hasCommitted } of deathsOf(local, restore, moment, options)) {
    kinds.add(call.split('/')[0]!);
    const seen = tables();
    if (!hasCommitted) expect({ call, tables: seen }).toEqual({ call, tables: before });
    for (const path of Object.keys({ ...before, ...after, ...seen }))
      expect([before[path], after[path]]).toContain(seen[path]);
    await local.run(options);
    expect({ call, tables: tables() }).toEqual({ call, tables: after });
    expect(Object.keys(treeOf(join(local.lake, 'data')))).toHaveLength(Object.keys(after).length);
  }
  return [...kinds];
}
