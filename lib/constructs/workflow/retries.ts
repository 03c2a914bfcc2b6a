import { FINAL_ERRORS } from '../../errors';
import { CRASHES } from '../runtime/protocol';

/** A new account runs 10 functions at once, so most tasks of a large run queue here. This waits about four hours. */
export const THROTTLED = {
  ErrorEquals: ['Lambda.TooManyRequestsException'],
  IntervalSeconds: 2,
  BackoffRate: 2,
  MaxDelaySeconds: 60,
  JitterStrategy: 'FULL',
  MaxAttempts: 500,
};

/** The first retrier that names an error is the only one that sees it, also after its attempts are used up. */
export const LAMBDA_RETRIES = [
  { ErrorEquals: FINAL_ERRORS, MaxAttempts: 0 },
  THROTTLED,
  // A crash usually repeats, and may cost a whole timeout. One more try keeps a failed host from refusing a file.
  { ErrorEquals: CRASHES, IntervalSeconds: 2, MaxAttempts: 1 },
  // Lambda's own faults, a function in the middle of a deploy, and whatever outlasted the SDK's retries.
  { ErrorEquals: ['States.ALL'], IntervalSeconds: 2, BackoffRate: 2, JitterStrategy: 'FULL', MaxAttempts: 6 },
];

/** A query that failed would fail again. One that Athena did not start is worth a few minutes of trying. */
export const ATHENA_RETRIES = [
  {
    ErrorEquals: ['Athena.TooManyRequestsException', 'Athena.InternalServerException', 'Athena.AmazonAthenaException'],
    IntervalSeconds: 5,
    BackoffRate: 2,
    JitterStrategy: 'FULL',
    MaxAttempts: 6,
  },
];
