import type { Report } from '../../engine/job';
import type { Table } from './table';

/** Names are quoted, since a table may well be called `order`. They hold nothing that needs escaping. */
export function reportsOf({ name, day, stored }: Table): Record<string, Report> {
  const partitionKey = day ? 'dt' : 'bucket';
  // A reject's cause starts with its column and a colon.
  const column = "split_part(cause, ':', 1)";
  const names = stored.map((known) => `'${known.name}'`).join(', ');
  return {
    [day ? 'rows_per_day' : 'rows_per_bucket']: {
      summary: day ? 'rows of each day' : 'rows in each bucket',
      chart: { kind: day ? 'line' : 'bar', label: partitionKey, value: 'row_count' },
      sql: (days: string): string =>
        `SELECT ${partitionKey}, count(*) AS row_count FROM "${name}"${day ? ` WHERE ${days} OR dt = 'unknown'` : ''} ` +
        'GROUP BY 1 ORDER BY 1',
    },
    rejects_by_column: {
      summary: 'rejected records of all days, by the column that did not fit',
      chart: { kind: 'bar', label: 'column_name', value: 'records' },
      sql: (): string =>
        `SELECT CASE WHEN ${column} IN (${names}) THEN ${column} ELSE '(whole record)' END AS column_name, ` +
        `count(*) AS records, min(cause) AS example FROM "${name}_rejects" GROUP BY 1 ORDER BY 2 DESC, 1`,
    },
  };
}
