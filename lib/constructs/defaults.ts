/** The most that buys no more than one vCPU, which is all that a task uses. */
export const DEFAULT_MEMORY_MIB = 1769;

/** A few seconds of a function's network, so that the fixed cost of a task is a small part of it. */
export const DEFAULT_SHARD_MIB = 256;

/** A tenth of an established account's Lambda concurrency, so that five busy jobs leave half of it free. */
export const DEFAULT_CONCURRENCY = 100;

/** About half a dollar a query. */
export const DEFAULT_QUERY_SCAN_GIB = 100;

/** More fails the deploy in some new accounts. */
export const NEW_ACCOUNT_MEMORY_MIB = 3008;

/** What a task may fill with entries before it spills. The rest is for lookups, buffers and the runtime. */
export const ENTRY_SHARE_OF_MEMORY = 1 / 4;
