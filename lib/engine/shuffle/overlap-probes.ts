import { addTo } from '../groups';
import { lengthFinder } from '../protocol/marks';
import type { Plan, PlannedFile } from '../protocol/run-state';
import type { Results } from './results';
import { recordsOf } from './verdicts';

/** So that files which all open alike cost no more than a few reads. */
const MOST_PROBES = 4;

/** A shorter file has too little beyond its header for its opening to rule the others out, so runs would read old files by chance. */
const FEWEST_RECORDS = 8;

/**
 * The latest accepted files that may start with one which this run has read, as far as their openings tell.
 * A usual run has none, and no run asks twice.
 */
export function overlapProbes({ changes }: Plan, { files, deadPacks }: Results): PlannedFile[] {
  const latest = changes.bystanders.flatMap(({ latest }) => latest ?? []);
  if (latest.length === 0 || deadPacks.length > 0 || files.some(({ file }) => file.seeks)) return [];
  const finders = new Map<string, (opening: string) => number[]>();
  for (const source of new Set(latest.map(({ file }) => file.source))) {
    const lengths = new Map<string, number[]>();
    for (const { file, outcomes } of files) {
      if (file.source !== source || !outcomes.every((outcome) => outcome.kind === 'mapped')) continue;
      if (recordsOf(outcomes).accepted >= FEWEST_RECORDS)
        addTo(lengths, outcomes[0]!.opening, outcomes.at(-1)!.content.end);
    }
    finders.set(source, lengthFinder({ lengths: [...lengths], heads: [], sizes: [] }));
  }
  return latest
    .map(({ file, opening, length }): PlannedFile => {
      const seeks = finders.get(file.source)!(opening).filter((shorter) => shorter < length);
      return { ...file, id: 0, isProbe: true, seeks };
    })
    .filter(({ seeks }) => seeks!.length > 0)
    .slice(0, MOST_PROBES);
}
