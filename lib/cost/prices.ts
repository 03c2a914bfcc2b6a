/** List prices of us-east-1 in December 2026, in dollars. Free tiers are left out. */
export const PRICES = {
  lambdaGbSecond: 0.0000133334,
  lambdaCall: 0.2 / 1e6,
  transition: 0.025 / 1000,
  /** A LIST costs the same. */
  s3Put: 0.005 / 1000,
  s3Get: 0.0004 / 1000,
} as const;

export const LAMBDA = {
  mibPerVcpu: 1769,
  networkBytesPerSecond: 78e6,
} as const;
