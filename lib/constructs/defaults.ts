/** The least that holds a worker and a large lookup. More would be billed for while a mapper waits on the network. */
export const DEFAULT_MEMORY_MIB = 1024;

/** Half a minute of a function's network. Each task costs two state transitions, which smaller shards do not repay. */
export const DEFAULT_SHARD_MIB = 2048;

/** A tenth of an established account's Lambda concurrency, so that five busy jobs leave half of it free. */
export const DEFAULT_CONCURRENCY = 100;

/** About half a dollar a query. */
export const DEFAULT_QUERY_SCAN_GIB = 100;

/** More fails the deploy in some new accounts. */
export const NEW_ACCOUNT_MEMORY_MIB = 3008;

/** The function that plans and publishes holds the listing and the manifest whole, however small the tasks are. */
export const leadMemoryMib = (taskMemoryMib: number): number => Math.max(taskMemoryMib, NEW_ACCOUNT_MEMORY_MIB);

/** What a task may fill with entries before it spills. The rest is for lookups, buffers and the runtime. */
export const ENTRY_SHARE_OF_MEMORY = 1 / 4;
