import { TABLE_KINDS } from '../history/tables/definitions';
import { sweepTableFaults } from '../history/tables/table-faults';

// test/slow/engine sweeps every kind of table, and a job with lookups.
it('leaves a daily table whole when a run dies after any storage call, and the next run completes it', () =>
  sweepTableFaults(TABLE_KINDS.daily, 'addNullableColumn', undefined, 'after'));
