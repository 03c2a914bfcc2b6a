// All that the package exports, and so all that it promises to keep.
export type { JobPipeline } from './constructs/job-pipeline';
export { Shardlake } from './constructs/shardlake';
export type * from './constructs/shardlake-props';
export * from './definitions/api';
