import { join } from 'node:path';
import { tempFolder, writeFiles } from '../engine/local-run';
import type { RecordedRequest } from '../simulation/requests';
import type { SimulatedStack } from '../simulation/simulated-stack';

export const tableModule = (name: string, before = '', more = '') => `import { defineTable } from 'shardlake';
  ${before}
  export default defineTable({ name: '${name}', format: 'csv', columns: { placed: 'date', cents: 'int' }, day: 'placed', ${more} });`;

/** Has a source of another name than a table's, and stores a report. */
export const SALES_MODULE = `import { csv, dayOf, defineJob, sum } from 'shardlake';
  const job = defineJob({
    name: 'sales',
    sources: { orders: csv({ placed: 'time', cents: 'count' }) },
    tables: { revenue: { cents: 'bigint' } },
    reports: { days: () => 'SELECT count(*) AS days FROM revenue', total: () => 'SELECT sum(cents) AS total FROM revenue' },
    map: (order, emit) => emit(dayOf(order.placed), 'all', order.cents),
    combine: sum,
    reduce: (_, cents, { write }) => write('revenue', { cents }),
  });
  export default { ...job, storesReports: true };`;

/** A new folder with these modules, by job name. */
export function folderOf(modules: Record<string, string>) {
  const folder = tempFolder();
  writeFiles(folder, Object.fromEntries(Object.entries(modules).map(([name, text]) => [`${name}.ts`, text])));
  return { folder, pathOf: (name: string) => join(folder, `${name}.ts`) };
}

export const orders = (...cents: number[]) => `placed,cents\n${cents.map((one) => `2026-03-01,${one}\n`).join('')}`;

export const centsOf = async (stack: SimulatedStack, table: string) =>
  (await stack.query(`SELECT cents FROM ${table} ORDER BY cents`)).map(({ cents }) => cents);

/** What the stack does from now on. */
export function watch(stack: SimulatedStack) {
  const { endpoint, lambda, stepFunctions } = stack;
  const from = [endpoint.requests.length, lambda.calls.length, stepFunctions.executions.length];
  const requests = (): RecordedRequest[] => endpoint.requests.slice(from[0]);
  const executions = () => stepFunctions.executions.slice(from[2]);
  const inputRequests = (operation: string) =>
    requests().filter((request) => request.operation === operation && request.input.Bucket === stack.inputBucket);
  return {
    requests,
    executions,
    jobsRun: () => executions().map(({ input }) => (input as { job: string }).job),
    foldersListed: () => [
      ...new Set(inputRequests('s3:ListObjectsV2').map(({ input }) => (input.Prefix as string).split('/')[0])),
    ],
    filesRead: () => [...new Set(inputRequests('s3:GetObject').map(({ input }) => input.Key))],
    counts: () => ({
      gets: requests().filter(({ operation }) => /^s3:(Get|Head)/.test(operation)).length,
      puts: requests().filter(({ operation }) => /^s3:(Put|List|Copy)/.test(operation)).length,
      others: requests().filter(({ operation }) => !operation.startsWith('s3:')).length,
      calls: lambda.calls.length - from[1]!,
      states: executions().reduce((sum, { path }) => sum + path.length, 0),
    }),
  };
}
