import { Stack, Token } from 'aws-cdk-lib';
import { CfnNamedQuery, CfnWorkGroup } from 'aws-cdk-lib/aws-athena';
import { CfnDatabase, CfnTable } from 'aws-cdk-lib/aws-glue';
import { Grant, type IGrantable } from 'aws-cdk-lib/aws-iam';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import { Construct, type IConstruct } from 'constructs';
import { glueColumns, PARQUET_STORAGE } from '../catalog/catalog';
import type { Job } from '../engine/job';
import { reportSql } from '../engine/reports';
import { DATA_FOLDER, layoutOf } from '../engine/state/layout';
import { tablesOf } from '../engine/state/tables';
import { catalogKeyOf } from './account-props';
import { withOwnPolicy } from './acknowledge';
import type { Configuration } from './configuration';
import { type Permission, permit } from './lake-formation';
import { pascalCase } from './output-names';
import { QUERY_RESULTS } from './runtime/protocol';
import type { Storage } from './storage';

const READ_PARTITIONS = ['glue:GetTable', 'glue:GetPartition', 'glue:GetPartitions', 'glue:BatchGetPartition'];
const BROWSE_CATALOG = ['glue:GetDatabase', 'glue:GetDatabases', 'glue:GetTables'];
const WRITE_PARTITIONS = ['Create', 'Update', 'Delete'].flatMap((verb) => [
  `glue:${verb}Partition`,
  `glue:Batch${verb}Partition`,
]);
const RUN_QUERIES = [
  'athena:StartQueryExecution',
  'athena:StopQueryExecution',
  'athena:GetQueryExecution',
  'athena:BatchGetQueryExecution',
  'athena:ListQueryExecutions',
  'athena:GetQueryResults',
  'athena:GetQueryResultsStream',
  'athena:GetWorkGroup',
  'athena:GetNamedQuery',
  'athena:BatchGetNamedQuery',
  'athena:ListNamedQueries',
];
/** What the console asks besides. Athena answers those about the catalog with the caller's own rights in Glue. */
const CONSOLE = {
  account: ['athena:ListWorkGroups', 'athena:ListDataCatalogs', 'athena:ListEngineVersions'],
  catalog: ['athena:ListDatabases', 'athena:GetDatabase', 'athena:ListTableMetadata', 'athena:GetTableMetadata'],
  workGroup: ['athena:GetQueryRuntimeStatistics', 'athena:ListTagsForResource'],
};
/** AWS asks all three of whoever uses an encrypted catalog, even to read it. */
const USE_CATALOG_KEY = ['kms:Decrypt', 'kms:Encrypt', 'kms:GenerateDataKey'];

const allow = (grantee: IGrantable, actions: string[], ...resourceArns: string[]): Grant =>
  Grant.addToPrincipal({ grantee, actions, resourceArns });

const together = (...grants: (Grant | undefined)[]): Grant =>
  grants.filter((grant) => grant !== undefined).reduce((all, grant) => all.combine(grant));

/** No IAM policy has room for the names of a project's jobs, so a grant for a project is for `'all'`, by wildcards. */
type GrantedJobs = readonly Job[] | 'all';

/** Part of the logical ids of a job's tables. It must differ from the ids of the query layer's own parts. */
function scopeIdOf({ name }: Job): string {
  const id = pascalCase(name);
  return ['Database', 'WorkGroup', 'CatalogKey'].includes(id) ? `Job-${id}` : id;
}

const tableNamesOf = (jobs: GrantedJobs): string[] =>
  jobs === 'all' ? ['*'] : jobs.flatMap(tablesOf).map(({ name }) => name);

/** The Glue database with its tables, the Athena workgroup with its saved queries, and the rights to both. */
export class QueryLayer extends Construct {
  readonly databaseName: string;
  readonly workGroupName: string;
  private readonly tables = new Map<string, CfnTable>();
  /** Names the database in the ids of Lake Formation's grants. */
  private readonly databaseId: string;
  private readonly catalogKey: IKey | undefined;
  private readonly lakeFormation: Configuration['lakeFormation'];

  constructor(
    scope: Construct,
    id: string,
    { database, databaseName, workGroupName, queryScanBytes, jobs, catalogKey, lakeFormation }: Configuration,
    private readonly storage: Storage,
  ) {
    super(scope, id);
    const kmsKey = storage.keyOf(storage.lake)?.keyArn;
    const ownDatabase = database === undefined ? this.newDatabase(databaseName) : undefined;
    this.databaseName = ownDatabase?.ref ?? databaseName;
    this.databaseId = ownDatabase?.node.addr ?? (Token.isUnresolved(databaseName) ? this.node.addr : databaseName);
    this.workGroupName = new CfnWorkGroup(this, 'WorkGroup', {
      name: workGroupName,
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
    for (const { job, inProject } of jobs) {
      const folder = new Construct(this, scopeIdOf(job));
      this.addTables(folder, job);
      // Each is a resource, and a project's would crowd out its tables.
      if (!inProject) this.addSavedQueries(folder, job);
    }
    this.catalogKey = catalogKeyOf(this, catalogKey);
    this.lakeFormation = lakeFormation;
  }

  /** For what must not be made before the job's tables are. */
  scopeOf(job: Job): IConstruct {
    return this.node.findChild(scopeIdOf(job));
  }

  /** Lets `grantee` query the tables of `jobs` in the workgroup, also from the console, and read their stored reports. */
  grantQuery(grantee: IGrantable, jobs: GrantedJobs): Grant {
    const reader = withOwnPolicy(grantee, this);
    return this.grantApiQuery(reader, jobs).combine(this.grantConsole(reader));
  }

  /** To query the tables of `jobs` in the workgroup through the API, and read their stored reports. */
  grantApiQuery(grantee: IGrantable, jobs: GrantedJobs): Grant {
    const { storage, workGroupName, lakeFormation } = this;
    const readable = jobs === 'all' ? [{ name: '*', storesReports: true }] : jobs;
    const folders = readable.flatMap(({ name, storesReports }) => {
      const { data, reports } = layoutOf(name);
      return storesReports ? [data, reports] : [data];
    });
    return together(
      allow(grantee, RUN_QUERIES, this.arn('athena', 'workgroup', workGroupName)),
      allow(grantee, ['athena:GetDataCatalog'], this.arn('athena', 'datacatalog', 'AwsDataCatalog')),
      this.onTables(grantee, jobs, [...BROWSE_CATALOG, ...READ_PARTITIONS], 'SELECT'),
      allow(grantee, ['s3:GetBucketLocation', 's3:ListBucketMultipartUploads'], storage.lake.bucketArn),
      storage.grant(grantee, storage.lake, { read: [...folders, QUERY_RESULTS], write: [QUERY_RESULTS] }),
      lakeFormation ? this.grantLakeFormationQuery(grantee) : undefined,
    );
  }

  /** Under Lake Formation, Athena must see the database `default`, whichever database a query names. */
  private grantLakeFormationQuery(grantee: IGrantable): Grant {
    const database = { catalogId: Stack.of(this).account, name: 'default' };
    permit(grantee, 'DESCRIBE', { id: database.name, resource: { database } });
    return together(
      allow(grantee, ['glue:GetDatabase'], this.arn('glue', 'database', database.name)),
      // It takes no resource. What it gives is what Lake Formation has granted.
      allow(grantee, ['lakeformation:GetDataAccess'], '*'),
    );
  }

  /** What the Athena console needs on top of `grantApiQuery`. It opens on the database `default`. */
  private grantConsole(grantee: IGrantable): Grant {
    return together(
      allow(grantee, CONSOLE.account, '*'),
      allow(grantee, CONSOLE.catalog, this.arn('athena', 'datacatalog', 'AwsDataCatalog')),
      allow(grantee, CONSOLE.workGroup, this.arn('athena', 'workgroup', this.workGroupName)),
      allow(grantee, ['glue:GetDatabase'], this.arn('glue', 'database', 'default')),
    );
  }

  /** Lake Formation has no permission for partitions alone, so only IAM keeps `grantee` from changing the tables. */
  grantPartitions(grantee: IGrantable, jobs: Job | 'all'): Grant {
    const { storage, databaseId, lakeFormation } = this;
    if (lakeFormation === 'registered') {
      const folder = jobs === 'all' ? DATA_FOLDER : layoutOf(jobs.name).data;
      const resourceArn = storage.lake.arnForObjects(folder.slice(0, -1));
      const resource = { dataLocation: { catalogId: Stack.of(this).account, resourceArn } };
      permit(grantee, 'DATA_LOCATION_ACCESS', { id: databaseId, resource });
    }
    return this.onTables(grantee, jobs === 'all' ? jobs : [jobs], [...READ_PARTITIONS, ...WRITE_PARTITIONS], 'ALL');
  }

  tableArns(jobs: GrantedJobs): string[] {
    return tableNamesOf(jobs).map((name) => this.arn('glue', 'table', `${this.databaseName}/${name}`));
  }

  /** Glue checks a call against the table, its database and the catalog. */
  private onTables(grantee: IGrantable, jobs: GrantedJobs, actions: string[], permission: Permission): Grant {
    const { tables, catalogKey, lakeFormation } = this;
    if (lakeFormation) {
      const [catalogId, databaseName, id] = [Stack.of(this).account, this.databaseName, this.databaseId];
      permit(grantee, 'DESCRIBE', { id, resource: { database: { catalogId, name: databaseName } } });
      for (const name of tableNamesOf(jobs)) {
        const resource = { table: { catalogId, databaseName, ...(name === '*' ? { tableWildcard: {} } : { name }) } };
        permit(grantee, permission, { id: `${name}-${id}`, resource, madeBy: tables.get(name) });
      }
    }
    return together(
      allow(
        grantee,
        actions,
        this.arn('glue', 'catalog'),
        this.arn('glue', 'database', this.databaseName),
        ...this.tableArns(jobs),
      ),
      catalogKey?.grant(grantee, ...USE_CATALOG_KEY),
    );
  }

  private arn(service: string, resource: string, resourceName?: string): string {
    return Stack.of(this).formatArn({ service, resource, resourceName });
  }

  private newDatabase(name: string): CfnDatabase {
    return new CfnDatabase(this, 'Database', {
      catalogId: Stack.of(this).account,
      databaseInput: { name, description: 'Tables that shardlake keeps' },
    });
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
          storageDescriptor: { location, columns: glueColumns(table), ...PARQUET_STORAGE },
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
