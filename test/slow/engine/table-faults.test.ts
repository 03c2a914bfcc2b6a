import { TABLE_KINDS } from '../../history/tables/definitions';
import { sweepTableFaults } from '../../history/tables/table-faults';

describe.each(['before', 'after'] as const)('a fault %s a storage call takes effect', (moment) => {
  it.each([
    ['plain', 'dropColumn', 'keep'],
    ['daily', 'changeDay', 'drop'],
    ['keyed by latestBy', 'widenType', 'keep'],
    ['keyed by path', 'addNullableColumn', undefined],
    ['with path columns', 'addNullableColumn', undefined],
    ['daily with where', 'addNullableColumn', undefined],
    ['keyed with where', 'widenType', 'keep'],
  ] as const)('leaves a table (%s) whole during %s, and the next run completes it', (kind, edit, onMissing) =>
    sweepTableFaults(TABLE_KINDS[kind], edit, onMissing, moment),
  );
});
