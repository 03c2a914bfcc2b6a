import { setTimeout as sleep } from 'node:timers/promises';
import {
  AthenaClient,
  GetQueryExecutionCommand,
  GetQueryResultsCommand,
  type ResultSet,
  StartQueryExecutionCommand,
  StopQueryExecutionCommand,
} from '@aws-sdk/client-athena';
import { RunStopped } from '../../errors';
import { AWS_CLIENT_OPTIONS } from '../../storage/aws-client-options';
import { EXIT } from '../exit';
import { type Cell, Digits, type QueryResult, type SqlEngine, wholeNumber } from '../sql/engine';

/** Short at first, for what is quick, and then gentle on the API's rate limit. */
export const pauseAfter = (polls: number): Promise<void> => sleep(Math.min(100 * 1.5 ** polls, 2000));

/** Athena sends every value as text. */
function cellOf(text: string | undefined, type: string | undefined): Cell {
  if (text === undefined) return null;
  if (type === 'boolean') return text === 'true';
  if (type === 'decimal') return new Digits(text);
  if (type === 'double' || type === 'float' || type === 'real') return Number(text);
  return /^((tiny|small|big)int|integer)$/.test(type ?? '') ? wholeNumber(text) : text;
}

/** Returns whether the results start with a row of column names, as those of a SELECT do. */
async function awaitQuery(client: AthenaClient, QueryExecutionId: string | undefined): Promise<boolean> {
  // A query that is left running is still billed.
  const cancel = (): void => {
    const exit = (): never => process.exit(EXIT.interrupted);
    client.send(new StopQueryExecutionCommand({ QueryExecutionId })).then(exit, exit);
  };
  process.once('SIGINT', cancel);
  try {
    for (let polls = 0; ; await pauseAfter(polls++)) {
      const { QueryExecution: execution } = await client.send(new GetQueryExecutionCommand({ QueryExecutionId }));
      const { State: state, StateChangeReason: reason } = execution?.Status ?? {};
      if (state === 'SUCCEEDED') return (execution?.StatementType ?? 'DML') === 'DML';
      if (state === 'FAILED' || state === 'CANCELLED') throw new RunStopped(`Athena: ${reason ?? state}`);
    }
  } finally {
    process.off('SIGINT', cancel);
  }
}

export function openAthena(database: string, workGroup: string): SqlEngine {
  const client = new AthenaClient(AWS_CLIENT_OPTIONS);
  async function query(sql: string): Promise<QueryResult> {
    const { QueryExecutionId } = await client.send(
      new StartQueryExecutionCommand({
        QueryString: sql,
        WorkGroup: workGroup,
        QueryExecutionContext: { Database: database },
      }),
    );
    const hasHeader = await awaitQuery(client, QueryExecutionId);
    let page = await client.send(new GetQueryResultsCommand({ QueryExecutionId }));
    const columns = page.ResultSet?.ResultSetMetadata?.ColumnInfo ?? [];
    const rowsOf = (results: ResultSet | undefined): Cell[][] =>
      (results?.Rows ?? []).map(({ Data = [] }) => columns.map(({ Type }, at) => cellOf(Data[at]?.VarCharValue, Type)));
    async function* batches(): AsyncIterable<Cell[][]> {
      yield rowsOf(page.ResultSet).slice(Number(hasHeader));
      while (page.NextToken) {
        page = await client.send(new GetQueryResultsCommand({ QueryExecutionId, NextToken: page.NextToken }));
        yield rowsOf(page.ResultSet);
      }
    }
    return { columns: columns.map(({ Name }) => Name ?? ''), batches: batches() };
  }
  return { query, close: (): void => client.destroy() };
}
