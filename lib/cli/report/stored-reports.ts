import type { RunContext } from '../../engine/protocol/run-context';
import { reportSql } from '../../engine/reports';
import { layoutOf } from '../../engine/state/layout';
import { withSql } from '../lake-choice';
import { spreadsheetCsv } from './csv';

/** What a stack does through Athena after a run that published. */
export const storeReports = ({ job, lake, runId }: RunContext): Promise<void> =>
  withSql({ store: lake }, job.name, async (sql) => {
    for (const [name, report] of Object.entries(job.reports)) {
      await lake.put(
        `${layoutOf(job.name).reports}${runId}/${name}.csv`,
        spreadsheetCsv(await sql.query(reportSql(report))),
      );
    }
  });
