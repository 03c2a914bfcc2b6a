/** For every AWS client. Left to its defaults, the SDK waits for ever on a connection that has gone quiet. */
export const AWS_CLIENT_OPTIONS = {
  // Rides out about ten seconds of throttling before the step as a whole has to be retried.
  maxAttempts: 6,
  requestHandler: {
    // Includes the wait for a free socket, hence a pool larger than any step's requests.
    connectionTimeout: 10_000,
    httpAgent: { maxSockets: 256 },
    httpsAgent: { maxSockets: 256 },
    // Silence is limited rather than a request's whole time, which depends on the line. It covers the body too.
    socketTimeout: 30_000,
  },
} as const;
