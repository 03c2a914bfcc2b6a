import { Stack } from 'aws-cdk-lib';
import { CfnNamedQuery, CfnWorkGroup } from 'aws-cdk-lib/aws-athena';
import { CfnDatabase, CfnTable } from 'aws-cdk-lib/aws-glue';
import type { Grant, IGrantable } from 'aws-cdk-lib/aws-iam';
import { Construct, type IConstruct } from 'constructs';
import { glueStorage } from '../catalog/catalog';
import type { Job } from '../engine/job';
import { reportSql } from '../engine/reports';
import { layoutOf } from '../engine/state/layout';
import { tablesOf } from '../engine/state/tables';
import { catalogKeyOf } from './account-props';
import { withOwnPolicy } from './acknowledge';
import type { Configuration } from './configuration';
import { pascalCase } from './output-names';
import { QueryRights } from './query-rights';
import { QUERY_RESULTS } from './runtime/protocol';
import type { Storage } from './storage';

/** What SQL sees: the Glue database with its tables, and the Athena workgroup with its saved queries. */
export class QueryLayer extends Construct {
  readonly databaseName: string;
  readonly workGroupName: string;
  private readonly tables = new Map<string, CfnTable>();
  private readonly rights: QueryRights;

  constructor(
    scope: Construct,
    id: string,
    { databaseName, queryScanBytes, jobs, catalogKey, lakeFormation }: Configuration,
    private readonly storage: Storage,
  ) {
    super(scope, id);
    const kmsKey = storage.keyOf(storage.lake)?.keyArn;
    const database = new CfnDatabase(this, 'Database', {
      catalogId: Stack.of(this).account,
      databaseInput: { name: databaseName, description: 'Tables that shardlake keeps' },
    });
    this.databaseName = database.ref;
    this.workGroupName = new CfnWorkGroup(this, 'WorkGroup', {
      name: databaseName,
      // Without this, a workgroup that has run a query cannot be deleted.
      recursiveDeleteOption: true,
      workGroupConfiguration: {
        enforceWorkGroupConfiguration: true,
        bytesScannedCutoffPerQuery: queryScanBytes,
        engineVersion: { selectedEngineVersion: 'Athena engine version 3' },
        resultConfiguration: {
          outputLocation: storage.lake.s3UrlForObject(QUERY_RESULTS),
          encryptionConfiguration: kmsKey ? { encryptionOption: 'SSE_KMS', kmsKey } : { encryptionOption: 'SSE_S3' },
        },
      },
    }).ref;
    for (const { job } of jobs) {
      const folder = new Construct(this, pascalCase(job.name));
      this.addTables(folder, job);
      this.addSavedQueries(folder, job);
    }
    const { tables, workGroupName } = this;
    this.rights = new QueryRights({
      storage,
      database,
      tables,
      workGroupName,
      lakeFormation,
      catalogKey: catalogKeyOf(this, catalogKey),
    });
  }

  /** For what must not be made before the job's tables are. */
  scopeOf(job: Job): IConstruct {
    return this.node.findChild(pascalCase(job.name));
  }

  /** Lets `grantee` query the tables of `jobs` in the workgroup, also from the console, and read their stored reports. */
  grantQuery(grantee: IGrantable, jobs: readonly Job[]): Grant {
    const reader = withOwnPolicy(grantee, this);
    return this.rights.query(reader, jobs).combine(this.rights.console(reader));
  }

  /** Lets a state machine run the job's reports. */
  grantReports(grantee: IGrantable, job: Job): Grant {
    return this.rights.query(grantee, [job]);
  }

  /** The tables themselves are CloudFormation's. */
  grantPartitions(grantee: IGrantable, job: Job): Grant {
    return this.rights.partitions(grantee, job);
  }

  private addTables(scope: Construct, job: Job): void {
    for (const table of tablesOf(job)) {
      const location = this.storage.lake.s3UrlForObject(`${layoutOf(job.name).data}${table.name}/`);
      const resource = new CfnTable(scope, `Table-${table.name}`, {
        catalogId: Stack.of(this).account,
        databaseName: this.databaseName,
        tableInput: {
          name: table.name,
          description: `Written by the job ${job.newName ?? job.name}`,
          tableType: 'EXTERNAL_TABLE',
          parameters: { EXTERNAL: 'TRUE', classification: 'parquet' },
          partitionKeys: [{ name: table.partitionKey, type: 'string' }],
          storageDescriptor: glueStorage(table, location),
        },
      });
      this.tables.set(table.name, resource);
    }
  }

  private addSavedQueries(scope: Construct, job: Job): void {
    for (const [name, report] of Object.entries(job.reports)) {
      new CfnNamedQuery(scope, `Query-${name}`, {
        name: `${job.newName ?? job.name}: ${name}`,
        description: report.summary,
        database: this.databaseName,
        workGroup: this.workGroupName,
        queryString: reportSql(report),
      });
    }
  }
}
