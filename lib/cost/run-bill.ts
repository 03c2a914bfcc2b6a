/** List prices of us-east-1 in December 2026, in dollars. Free tiers are left out. */
export const PRICES = {
  lambdaGbSecond: 0.0000133334,
  lambdaCall: 0.2 / 1e6,
  transition: 0.025 / 1000,
  /** A LIST costs the same. */
  s3Put: 0.005 / 1000,
  s3Get: 0.0004 / 1000,
  s3GbMonth: 0.023,
  sqsRequest: 0.4 / 1e6,
  /** One of ours, or of S3's. */
  event: 1 / 1e6,
  glueRequest: 1 / 1e6,
  logGb: 0.5,
  /** For the 10 MB that a query is billed at least. */
  leastQuery: 0.00005,
  /** These three are by the month. */
  alarmMetric: 0.1,
  customMetric: 0.3,
  dashboard: 3,
} as const;

export const LAMBDA = {
  mibPerVcpu: 1769,
  networkBytesPerSecond: 78e6,
} as const;

/** What a run is billed for, besides the time of its functions. */
export interface Counts {
  /** States entered. */
  readonly transitions: number;
  readonly calls: number;
  readonly gets: number;
  /** With listings, which cost the same. */
  readonly puts: number;
}

export interface Estimate {
  readonly seconds: number;
  readonly dollars: number;
  readonly dollarsBy: {
    readonly lambda: number;
    readonly stepFunctions: number;
    readonly s3: number;
    /** The queue, events, Glue, logs, and Athena for stored reports. */
    readonly other: number;
  };
  readonly counts: Counts;
  /** The first thing that holds the run back. */
  readonly limit: string;
}

export interface Usage extends Counts {
  readonly runs: number;
  readonly mibSeconds: number;
  readonly glueRequests: number;
  /** How many reports each run has Athena make. */
  readonly reports: number;
}

/** Assumed: what a call logs, and what a run's record adds. */
export const LOG_BYTES = { call: 1000, run: 2500 };

/** A bell is sent, received and deleted. */
export const BELL_DOLLARS = 3 * PRICES.sqsRequest;

export function billOf(usage: Usage): Omit<Estimate, 'seconds' | 'limit'> {
  const { runs, mibSeconds, glueRequests, reports, ...counts } = usage;
  const logBytes = counts.calls * LOG_BYTES.call + runs * LOG_BYTES.run;
  const dollarsBy = {
    lambda: (mibSeconds / 1024) * PRICES.lambdaGbSecond + counts.calls * PRICES.lambdaCall,
    stepFunctions: counts.transitions * PRICES.transition,
    s3: counts.gets * PRICES.s3Get + counts.puts * PRICES.s3Put,
    other:
      // An upload's event starts it, and it announces itself with another.
      runs * (BELL_DOLLARS + 2 * PRICES.event + reports * PRICES.leastQuery) +
      glueRequests * PRICES.glueRequest +
      (logBytes / 1e9) * PRICES.logGb,
  };
  return { dollars: Object.values(dollarsBy).reduce((a, b) => a + b), dollarsBy, counts };
}
