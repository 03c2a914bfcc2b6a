import { didYouMean } from '../did-you-mean';
import { chooserOf, globFault } from '../protocol/globs';
import type { SourceFolder } from '../protocol/run-context';
import { type RunRecord, warn } from '../protocol/run-record';
import { signature } from '../protocol/settings';
import type { Manifest } from '../state/manifest';

/* A glob that matches nothing may be a slip, or may wait for files that are yet to come, as `*.tmp` does. */

/** What a glob has matched in one source. */
export interface GlobTrial {
  readonly kind: 'include' | 'exclude';
  readonly glob: string;
  readonly url: string;
  hasMatched: boolean;
  /** Another way to write it, which does match. */
  meant?: string;
}

/** The glob without a start that names its source or its folder, and with the right name before `=`. */
function otherReadings(glob: string, source: string, url: string): [glob: string, shown: string][] {
  const parts = url.split('/');
  const starts = [source, ...parts.map((_, at) => parts.slice(at).join('/'))];
  const path = glob.replace(/^\.\//, '');
  const readings = starts
    .filter((start) => path.startsWith(`${start}/`))
    .map((start): [string, string] => [path.slice(start.length), path.slice(start.length)]);
  const [, name, rest] = /^([^=/]+)=(.+)$/s.exec(glob) ?? [];
  if (name && didYouMean(name, [source])) readings.push([rest!, name === source ? rest! : `${source}=${rest}`]);
  return readings.filter(([other]) => globFault(other) === undefined);
}

/** Tries each glob of a source on the paths that it lists, until it has matched one. */
export function globTrier(source: string, folder: SourceFolder): { trials: GlobTrial[]; meet(path: string): void } {
  const { url } = folder.store;
  const tried = (['include', 'exclude'] as const).flatMap((kind) =>
    (folder[kind] ?? []).map((glob) => ({
      trial: { kind, glob, url, hasMatched: false } as GlobTrial,
      matches: chooserOf({ include: [glob] }),
      others: otherReadings(glob, source, url).map(
        ([other, shown]) => [chooserOf({ include: [other] }), shown] as const,
      ),
    })),
  );
  const meet = (path: string): void => {
    for (const { trial, matches, others } of tried) {
      trial.hasMatched ||= matches(path);
      if (trial.hasMatched || trial.meant !== undefined) continue;
      for (const [wouldMatch, shown] of others) if (wouldMatch(path)) trial.meant = shown;
    }
  };
  return { trials: tried.map(({ trial }) => trial), meet };
}

/** Warns of an evident slip in every run, and of any other glob that matches in no source once. */
export function warnOfIdleGlobs(trials: readonly GlobTrial[], root: Manifest, record: RunRecord): void {
  for (const { kind, glob, url, meant } of trials) {
    if (trials.some((other) => other.glob === glob && other.hasMatched)) continue;
    const fact = `The ${kind} "${glob}" matches no file below ${url}/.`;
    if (meant !== undefined) {
      warn(record, `${fact} Did you mean "${meant}"?`);
    } else if (!root.said.includes(signature(fact))) {
      root.said.push(signature(fact));
      warn(record, `${fact} If it should, write it as a path below that folder, and mind the case. This is said once.`);
    }
  }
}
