import { RunStopped } from '../../errors';
import { FAILED, RETURNED } from '../job';
import { type FileResult, talliesOf } from '../protocol/map-results';
import { keyOf } from '../state/files';
import type { Manifest } from '../state/manifest';

/**
 * Stops the run if a function of a table has failed on every record that it was given since its module was last
 * edited. The fault is then in the function, and refusing files would hide that. Notes in `root` those that work.
 */
export function checkFunctions(root: Manifest, files: readonly FileResult[]): void {
  if (root.functions === undefined) return;
  const pieces = files.flatMap(({ file, outcomes }) =>
    outcomes.flatMap((outcome) => (outcome.kind === 'mapped' ? { ...outcome, key: keyOf(file) } : [])),
  );
  const tallied = Object.keys(talliesOf(pieces));
  const namesAfter = (prefix: string): string[] =>
    tallied.flatMap((tally) => (tally.startsWith(prefix) ? tally.slice(prefix.length) : []));
  const working = [...new Set([...root.functions.working, ...namesAfter(RETURNED)])].sort();
  root.functions = { ...root.functions, working };
  const broken = namesAfter(FAILED).find((name) => !working.includes(name));
  if (broken === undefined) return;
  const piece = pieces.find(({ columnRejects }) => columnRejects?.[broken]);
  const first = piece?.columnRejects?.[broken];
  const example = first ? ` The first, at byte ${first.byteOffset} of ${piece.key}: ${first.cause}` : '';
  throw new RunStopped(
    `The function of ${broken} failed on every record.${example} Correct the function. No file was refused, and nothing was changed.`,
  );
}
