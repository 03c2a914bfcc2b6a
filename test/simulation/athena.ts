import { randomUUID } from 'node:crypto';
import type { QueryExecution, StartQueryExecutionInput } from '@aws-sdk/client-athena';
import type { DuckDBResultReader } from '@duckdb/node-api';
import { splitUrl } from './account';
import { filesOf, queryCatalog, type TableFile } from './catalog-query';
import type { Endpoint } from './endpoint';
import type { Glue, GlueTable } from './glue';
import { type Api, AwsError, type Caller, onlyFields, USER } from './requests';
import type { Template } from './template';

interface WorkGroup {
  readonly WorkGroupConfiguration: { readonly ResultConfiguration: { readonly OutputLocation: string } };
}

export interface SavedQuery {
  readonly Name: string;
  readonly Database: string;
  readonly QueryString: string;
}

interface Query {
  readonly execution: QueryExecution;
  readonly columns: { Name: string; Type: string }[];
  /** The header comes first, as it does in Athena's answer to a SELECT. */
  readonly rows: (string | undefined)[][];
  polls: number;
}

const PAGE = 1000;

const typeName = (type: unknown): string => String(type).toLowerCase().replace('hugeint', 'bigint').replace(/\(.*/, '');
const csvField = (text: string | undefined): string => (text === undefined ? '' : `"${text.replaceAll('"', '""')}"`);

/** Athena: DuckDB over only what the Glue catalog names. It reads and writes with its caller's rights. */
export class Athena {
  savedQueries: SavedQuery[] = [];
  private resultLocations = new Map<string, string>();
  private readonly queries = new Map<string, Query>();

  constructor(
    private readonly endpoint: Endpoint,
    private readonly glue: Glue,
  ) {}

  deploy(template: Template): void {
    this.savedQueries = template.all<SavedQuery>('Athena::NamedQuery').map(({ properties }) => properties);
    this.resultLocations = new Map(
      template
        .all<WorkGroup>('Athena::WorkGroup')
        .map(({ name, properties }) => [name, properties.WorkGroupConfiguration.ResultConfiguration.OutputLocation]),
    );
  }

  select(sql: string, database: string, caller: Caller = USER): Promise<DuckDBResultReader> {
    return queryCatalog(sql, database, (names) => {
      const tables = this.glue.tablesOf(database).filter(({ definition }) => names.has(definition.Name!));
      return new Map(tables.map((table) => [table, this.open(database, table, caller)]));
    });
  }

  /** Runs a query to its end, and stores its result as CSV where the workgroup says. */
  async execute(input: Partial<StartQueryExecutionInput>, caller: Caller): Promise<QueryExecution> {
    onlyFields('StartQueryExecution', input, 'QueryString QueryExecutionContext WorkGroup ClientRequestToken');
    const { QueryString: sql, QueryExecutionContext, WorkGroup = 'primary' } = input;
    const location = this.resultLocations.get(WorkGroup);
    if (!location) throw new AwsError('InvalidRequestException', `WorkGroup ${WorkGroup} has no output location.`);
    const id = randomUUID();
    const OutputLocation = `${location.replace(/\/?$/, '/')}${id}.csv`;
    const execution: QueryExecution = {
      QueryExecutionId: id,
      Query: sql,
      StatementType: 'DML',
      QueryExecutionContext,
      WorkGroup,
      ResultConfiguration: { OutputLocation },
      Status: { State: 'SUCCEEDED' },
    };
    const query: Query = { execution, columns: [], rows: [], polls: 0 };
    this.queries.set(id, query);
    try {
      const result = await this.select(sql!, QueryExecutionContext?.Database ?? 'default', caller);
      query.columns.push(
        ...result.columnNames().map((Name, index) => ({ Name, Type: typeName(result.columnType(index)) })),
      );
      query.rows.push(result.columnNames());
      for (const row of result.getRows()) query.rows.push(row.map((value) => value?.toString()));
    } catch (error) {
      return Object.assign(execution, { Status: { State: 'FAILED', StateChangeReason: (error as Error).message } });
    }
    const { bucket: Bucket, key: Key } = splitUrl(OutputLocation);
    this.endpoint.record(caller, 's3:GetBucketLocation', { Bucket });
    this.endpoint.record(caller, 's3:PutObject', { Bucket, Key });
    this.endpoint.s3.put(Bucket, Key, query.rows.map((row) => `${row.map(csvField).join(',')}\n`).join(''));
    return execution;
  }

  readonly api: Api = {
    StartQueryExecution: async (input: StartQueryExecutionInput, caller) => {
      const { QueryExecutionId } = await this.execute(input, caller);
      return { QueryExecutionId };
    },

    // The first answer is always RUNNING, so that a client has to poll.
    GetQueryExecution: ({ QueryExecutionId }: { QueryExecutionId: string }) => {
      const query = this.find(QueryExecutionId);
      return { QueryExecution: { ...query.execution, ...(query.polls++ === 0 && { Status: { State: 'RUNNING' } }) } };
    },

    StopQueryExecution: () => ({}),

    GetQueryResults: (input: { QueryExecutionId: string; NextToken?: string; MaxResults?: number }) => {
      const { execution, columns, rows } = this.find(input.QueryExecutionId);
      if (execution.Status?.State !== 'SUCCEEDED') {
        throw new AwsError('InvalidRequestException', 'Query did not finish successfully. Final query state: FAILED');
      }
      const start = Number(input.NextToken ?? 0);
      const end = start + Math.min(PAGE, input.MaxResults ?? PAGE);
      const Rows = rows.slice(start, end).map((row) => ({ Data: row.map((VarCharValue) => ({ VarCharValue })) }));
      const NextToken = end < rows.length ? String(end) : undefined;
      return { ResultSet: { Rows, ResultSetMetadata: { ColumnInfo: columns } }, NextToken };
    },
  };

  private open(DatabaseName: string, table: GlueTable, caller: Caller): TableFile[] {
    const { endpoint } = this;
    const files = filesOf(table, endpoint.s3);
    if (caller === USER) return files;
    endpoint.record(caller, 'glue:GetDatabase', { DatabaseName });
    endpoint.record(caller, 'glue:GetTable', { DatabaseName, TableName: table.definition.Name });
    endpoint.record(caller, 'glue:GetPartitions', { DatabaseName, TableName: table.definition.Name });
    for (const { bucket: Bucket, key: Key } of files) {
      endpoint.record(caller, 's3:ListObjectsV2', { Bucket, Prefix: Key.replace(/[^/]*$/, '') });
      endpoint.record(caller, 's3:GetObject', { Bucket, Key });
    }
    return files;
  }

  private find(id: string): Query {
    const query = this.queries.get(id);
    if (!query) throw new AwsError('InvalidRequestException', `QueryExecution ${id} was not found`);
    return query;
  }
}
