// All that a job's module can import from 'shardlake'.
export { defineJob, sum } from './define-job';
