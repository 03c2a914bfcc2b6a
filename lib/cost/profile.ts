import profiles from './profiles.json';

/** What a job took for each GB of its benchmark's text. `npm run bench:cost` measures these. */
export interface Profile {
  /** Of CPU time, on the benchmark's machine. */
  readonly mapSecondsPerGb: number;
  readonly reduceSecondsPerGb: number;
  /** Bytes of partials, and of Parquet, for each byte of text. */
  readonly partialShare: number;
  readonly tableShare: number;
  readonly partitionsPerGb: number;
  readonly filesPerPartition: number;
}

const measured: Readonly<Record<string, Profile>> = profiles;

export const isMeasured = (job: string): boolean => Object.hasOwn(measured, job);

const cpuSeconds = (profile: Profile): number => profile.mapSecondsPerGb + profile.reduceSecondsPerGb;

/** A job that was never measured is taken to be like the slowest one that was. */
export const profileOf = (job: string): Profile =>
  isMeasured(job) ? measured[job]! : Object.values(measured).reduce((a, b) => (cpuSeconds(a) > cpuSeconds(b) ? a : b));
