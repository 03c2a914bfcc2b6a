import * as fs from 'node:fs';
import type { RunOptions } from '../../lib/engine/protocol/run-context';
import type { LocalRun } from './local-run';
import { type Watcher, watched, watchedSources } from './watched-store';

/** Returns a function that puts the lake back as it is now. */
export function saveLake({ lake }: LocalRun): () => void {
  const saved = `${lake}-saved`;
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
