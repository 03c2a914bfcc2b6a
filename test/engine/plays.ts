import * as fs from 'node:fs';
import { join } from 'node:path';
import { openLedger } from '../../lib/engine/state/ledger';
import { loadManifest } from '../../lib/engine/state/stored-manifest';
import { artistPlays } from '../../lib/jobs/artist-plays';
import { LocalRun } from './local-run';

/** Noon on the nth day of 2013. */
export const noon = (day: number) => 1_356_955_200 + day * 86_400;

/** Lines of plays, each as artist, day of 2013 and count. */
export const plays = (...rows: [string, number, number][]) =>
  rows.map(([artist, day, count]) => `${artist}\t${noon(day)}\t${count}\n`).join('');

export const playsRun = (files: Record<string, string | Buffer> = {}) =>
  new LocalRun(artistPlays, { 'artists/list.txt': 'The Doors\nQueen\n', ...files });

export const TOTALS = "SELECT dt || ' ' || artist || ' ' || plays FROM artist_plays ORDER BY 1";

/** The table as lines of day, artist and plays. */
export const totals = async (local: LocalRun) => (await local.query(TOTALS)).flat();

/** Every file below a folder, by path, with its content. */
export function treeOf(folder: string): Record<string, string> {
  const paths = fs.existsSync(folder) ? (fs.readdirSync(folder, { recursive: true }) as string[]) : [];
  const files = paths.filter((path) => fs.statSync(join(folder, path)).isFile()).sort();
  return Object.fromEntries(files.map((path) => [path, fs.readFileSync(join(folder, path), 'base64')]));
}

/** The job's state as it was last committed. */
export async function ledgerOf(local: LocalRun) {
  const { lake } = local.context();
  return openLedger(lake, (await loadManifest(lake, local.job.name))!.manifest);
}

/** All the plays in the table. */
export const total = async (local: LocalRun) =>
  (await local.query('SELECT CAST(coalesce(sum(plays), 0) AS BIGINT) FROM artist_plays'))[0]![0];
