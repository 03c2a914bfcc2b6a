import { reportSql } from '../../lib/engine/reports';
import { builtInJobs } from '../../lib/jobs';
import { runWithTrino } from './java';

const DUCKDB_ONLY = 'SELECT * EXCLUDE (dt) FROM plays';

const reports = Object.values(builtInJobs).flatMap((job) =>
  Object.entries(job.reports).map(([name, report]) => ({
    name: `${job.name} ${name}`,
    statements: [reportSql(report), reportSql(report, { from: '2013-03-07', to: '2013-03-09' })],
  })),
);

describe("Trino's parser", () => {
  let verdicts: Map<string, string>;

  beforeAll(() => {
    const all = [DUCKDB_ONLY, ...reports.flatMap(({ statements }) => statements)];
    const answers: string[] = JSON.parse(runWithTrino('ParseWithTrino.java', all));
    verdicts = new Map(all.map((sql, index) => [sql, answers[index]]));
  }, 10 * 60_000);

  it.each(reports)('accepts the report $name, with and without a range of days', ({ statements }) => {
    expect(statements.map((sql) => verdicts.get(sql))).toEqual(['Query', 'Query']);
  });

  it('refuses SQL that only DuckDB knows', () => {
    expect(verdicts.get(DUCKDB_ONLY)).toContain("mismatched input 'EXCLUDE'");
  });
});
