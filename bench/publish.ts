/* Keeps the tables of the manual equal to what was measured. */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../lib/package-root';
import { type Figure, valueText } from './figure';
import type { Result } from './results';

const PROGRAMS = ['shardlake', 'DuckDB', 'Spark'];

export type Cells = readonly string[];

export function markdownTable(head: Cells, rows: readonly Cells[]): string {
  const lineOf = (cells: Cells): string => `| ${cells.join(' | ')} |\n`;
  return `${lineOf(head)}|${'---|'.repeat(head.length)}\n${rows.map(lineOf).join('')}`;
}

/** Replaces the page's table that has the same head. */
export function publishTable(name: string, head: Cells, rows: readonly Cells[]): void {
  const path = join(packageRoot, 'docs', name);
  const page = fs.readFileSync(path, 'utf8');
  const start = page.indexOf(markdownTable(head, []));
  if (start < 0) throw new Error(`${path} has no table that starts with "${head.join(' | ')}".`);
  const rest = page.slice(start).replace(/^(\|.*\n)+/, '');
  fs.writeFileSync(path, page.slice(0, start) + markdownTable(head, rows) + rest);
}

const figureCells = (figure: Figure): Cells => [figure.label, valueText(figure).replace('×', '')];

export function publishResults(results: readonly Result[]): void {
  publishTable(
    'performance.md',
    ['Workload', 'Figure', 'Measured'],
    results.flatMap(({ name, summary, figures }) =>
      figures.map((figure, at) => [at === 0 ? `\`${name}\`: ${summary}` : '', ...figureCells(figure)]),
    ),
  );
  const timeCells = ({ timings }: Result): Cells =>
    PROGRAMS.map((program) => timings.find(({ label }) => label === program)).map((timing) =>
      timing ? `${timing.wallSeconds.toFixed(1)} / ${timing.cpuSeconds.toFixed(1)} / ${Math.round(timing.peakMb)}` : '',
    );
  publishTable(
    'performance.md',
    ['Wall s / CPU s / peak MB', ...PROGRAMS],
    results
      .filter((result) => timeCells(result).slice(1).some(Boolean))
      .map((result) => [`\`${result.name}\``, ...timeCells(result)]),
  );
}
