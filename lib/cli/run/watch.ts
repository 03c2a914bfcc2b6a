import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { loadProject, type ProjectJob } from '../../definitions/project/load-project';
import type { Job } from '../../engine/job';
import { listingSignature, surveyInput } from '../../engine/plan/listing';
import { openSources } from '../places';
import { inputFolders, type JobInputFlags, locateInput } from '../project/input';

const POLL_MS = 500;
/** An input that never stands still, as when a log is being written, is read after this many polls all the same. */
const MAX_CHANGING_POLLS = 4;
/** Listing takes at most this share of the time, however many files there are. */
const LISTING_SHARE = 0.1;

/** Changes whenever the job's input does. The run says what is wrong, once for each state of the input. */
export const inputSignature = (job: Job, flags: JobInputFlags): Promise<string> =>
  locateInput(job, flags)
    .then(async ({ sources }) => listingSignature(await surveyInput(openSources(sources))))
    .catch((error: unknown) => String(error));

/** By the name of each thing that is watched. */
export type Signatures = Readonly<Record<string, string>>;

/** Looks at each job of a project. An edited or added module counts as a change too. */
export function projectWatcher(folder: string, flags: JobInputFlags): () => Promise<Signatures> {
  let modules: string | undefined;
  let jobs: readonly ProjectJob[] = [];
  return async () => {
    const edits = readdirSync(folder)
      .filter((name) => /\.(ts|sql)$/.test(name))
      .map((name) => `${name} ${statSync(join(folder, name), { throwIfNoEntry: false })?.mtimeMs}`)
      .join('/');
    if (edits !== modules) [modules, { jobs }] = [edits, loadProject(folder)];
    const projectFolders = await inputFolders(flags.input).catch(() => []);
    // No job has an empty name. This entry lets a run report a broken module, or a folder that no job reads.
    const signatures: Record<string, string> = { '': `${edits}//${projectFolders.join('/')}` };
    for (const { job, bundle } of jobs)
      signatures[job.name] = bundle.hash + (await inputSignature(job, { ...flags, projectFolders }));
    return signatures;
  };
}

const changesIn = (now: Signatures, before: Signatures): string[] =>
  Object.keys(now).filter((name) => now[name] !== before[name]);

/**
 * Calls `run` now, and again whenever the input has changed and then stood still for one poll, so that a file
 * which is being copied is seldom read half. It lists rather than listens, as the stack does: file system events
 * are lost on network shares and in containers.
 */
export async function watchInput(
  look: () => Promise<Signatures>,
  signal: AbortSignal,
  run: (changed: readonly string[]) => Promise<void>,
): Promise<void> {
  let handled: Signatures = {};
  let seen = await look();
  for (let isStill = true, polls = 0; !signal.aborted; polls = changesIn(seen, handled).length > 0 ? polls + 1 : 0) {
    const changed = changesIn(seen, handled);
    if ((isStill || polls >= MAX_CHANGING_POLLS) && changed.length > 0) {
      handled = seen;
      polls = 0;
      await run(changed);
    }
    const startedAt = performance.now();
    const before = await look();
    await sleep(Math.max(POLL_MS, (2 * (performance.now() - startedAt)) / LISTING_SHARE), undefined, { signal }).catch(
      () => undefined,
    );
    seen = await look();
    isStill = changesIn(seen, before).length === 0;
  }
}
