// All that a job's module can import from 'shardlake'.
export type { Columns, ColumnType, Row } from '../schema/columns';
export type { FieldKind } from '../schema/job-fields';
export { dayOf } from './day-of';
export type { DefinedJob } from './defined-job';
export { sum, sumDecimals } from './job/combine';
export { defineJob } from './job/define-job';
export type { Emit, Input, JobDefinition, Lookup, MapContext, ReduceContext } from './job/definition';
export { jsonLines, lines, type Schema, withPath } from './job/inputs';
export { albLog, combinedLog, csv, xml } from './job/typed-inputs';
export { defineTable } from './table/define-table';
export type { ColumnDefinition, TableDefinition } from './table/definition';
