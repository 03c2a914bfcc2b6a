import Table from 'cli-table3';
import { misses, targetText, valueText } from './figure';
import type { Result } from './results';

/** Names each workload beside the first of its rows. */
function tableOf(results: readonly Result[], head: string[], rowsOf: (result: Result) => string[][]): string {
  const table = new Table({
    head: ['workload', '', ...head],
    colAligns: ['left', 'left', ...head.map(() => 'right' as const)],
    style: { head: [], border: [], compact: true },
  });
  for (const result of results) table.push(...rowsOf(result).map((row, at) => [at === 0 ? result.name : '', ...row]));
  return table.toString();
}

export const timingsTable = (results: readonly Result[]): string =>
  tableOf(results, ['runs', 'wall s', 'CPU s', 'peak MB'], ({ timings }) =>
    timings.map(({ label, runs, wallSeconds, cpuSeconds, peakMb }) => [
      label,
      String(runs.length),
      wallSeconds.toFixed(2),
      cpuSeconds.toFixed(2),
      peakMb.toFixed(0),
    ]),
  );

export const figuresTable = (results: readonly Result[]): string =>
  tableOf(results, ['measured', 'target', ''], ({ figures }) =>
    figures.map((figure) => [figure.label, valueText(figure), targetText(figure), misses(figure) ? 'MISSED' : '']),
  );
