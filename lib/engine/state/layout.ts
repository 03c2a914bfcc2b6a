/** Where a job keeps each thing in a lake. Part of the stored format, and the basis of the stack's IAM policies. */
export interface Layout {
  /** Holds the manifest with its pages and copies, the lease and the garbage list. */
  readonly state: string;
  readonly manifest: string;
  readonly pages: string;
  /** Copies of the manifest, to go back to. */
  readonly roots: string;
  readonly lease: string;
  readonly garbage: string;
  /** One record for each run. */
  readonly runs: string;
  /** Plans, tasks and receipts, in a folder for each run. */
  readonly scratch: string;
  readonly partials: string;
  /** Parquet files, as `<table>/<key>=<value>/<run>/`. */
  readonly data: string;
  /** Stored reports, in a folder for each run. */
  readonly reports: string;
}

export const JOBS_FOLDER = 'jobs/';
export const RUNS_FOLDER = 'runs/';
export const SCRATCH_FOLDER = 'scratch/';
export const DATA_FOLDER = 'data/';

export const layoutOf = (job: string): Layout => ({
  state: `${JOBS_FOLDER}${job}/`,
  manifest: `${JOBS_FOLDER}${job}/manifest.json`,
  pages: `${JOBS_FOLDER}${job}/pages/`,
  roots: `${JOBS_FOLDER}${job}/roots/`,
  lease: `${JOBS_FOLDER}${job}/lease.json`,
  garbage: `${JOBS_FOLDER}${job}/garbage.json`,
  runs: `${RUNS_FOLDER}${job}/`,
  scratch: `${SCRATCH_FOLDER}${job}/`,
  partials: `partials/${job}/`,
  data: `${DATA_FOLDER}${job}/`,
  reports: `reports/${job}/`,
});

/** `20261221T103129123Z-<unique>`. `unique` may hold letters, digits, `-` and `_`. */
export const runId = (startedAt: Date, unique: string): string =>
  `${startedAt.toISOString().replace(/[-:.]/g, '')}-${unique}`;

export const startOf = (id: string): number =>
  Date.parse(id.replace(/^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)(\d{3})Z.*/s, '$1-$2-$3T$4:$5:$6.$7Z'));
