import { createWriteStream, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { chooseJob, jobOf } from '../../definitions/loading/job-choice';
import { type DayRange, reportSql } from '../../engine/reports';
import { rejectsReport } from '../../engine/state/rejects';
import { artistPlays } from '../../jobs/artist-plays';
import { type CliCommand, parsePlace } from '../flags';
import { chooseLake, type LakeFlags, withSql } from '../lake-choice';
import { plural, say } from '../output/terminal';
import { spreadsheetCsv } from '../report/csv';
import { type Finding, reportPage } from '../report/page';
import { withSuggestions } from '../report/suggestions';
import type { Cell, QueryResult } from '../sql/engine';

/** What the page may use of a report: enough for a line through 27 years of days. The CSV has every row. */
const MAX_PAGE_ROWS = 10_000;

interface ReportFlags extends LakeFlags, DayRange {
  readonly out: string;
}

/** Writes every row, and returns those that the page may use. */
async function writeCsv(path: string, { columns, batches }: QueryResult): Promise<Omit<Finding, 'name' | 'report'>> {
  const rows: Cell[][] = [];
  let total = 0;
  async function* counted(): AsyncIterable<Cell[][]> {
    for await (const batch of batches) {
      rows.push(...batch.slice(0, MAX_PAGE_ROWS - rows.length));
      total += batch.length;
      yield batch;
    }
  }
  await pipeline(spreadsheetCsv({ columns, batches: counted() }), createWriteStream(path));
  return { columns, rows, total };
}

async function report(jobName: string, flags: ReportFlags): Promise<void> {
  const job = jobOf(chooseJob(jobName));
  const reports = Object.entries({ ...job.reports, rejects_by_reason: rejectsReport(job) });
  const queries = reports.map(([, one]) => reportSql(one, flags));
  const findings: Finding[] = [];
  const lake = await chooseLake(flags);
  await withSql(lake, job.name, async (sql) => {
    mkdirSync(flags.out, { recursive: true });
    for (const [at, [name, one]] of reports.entries()) {
      const result = await sql.query(queries[at]!);
      const suggests = one === artistPlays.reports.top_unmatched;
      const rows = suggests ? await withSuggestions(result, lake.store, sql) : result;
      findings.push({
        name,
        report: one,
        ...(await writeCsv(join(flags.out, `${name}.csv`), rows)),
        showsRows: suggests,
      });
    }
  });
  const page = join(flags.out, 'index.html');
  writeFileSync(page, reportPage(job, flags, findings));
  say(`Wrote ${page} and ${plural(findings.length, 'CSV file')} beside it.`);
}

export function addReportCommand(program: CliCommand): void {
  program
    .command('report')
    .description("write a job's reports as CSV files and one HTML page with charts")
    .lakeFlags()
    .argument('<job>', 'a built-in job, or the path of your own')
    .requiredOption('--out <folder>', 'where to write them', parsePlace)
    .option('--from <day>', 'the first day, as YYYY-MM-DD')
    .option('--to <day>', 'the last day, included')
    .examples(
      'report artist-plays --lake lake --out report',
      'report artist-plays --stack Shardlake --out march --from 2024-03-01 --to 2024-03-31',
    )
    .action(report);
}
