import { Stack } from 'aws-cdk-lib';
import type { CfnDatabase, CfnTable } from 'aws-cdk-lib/aws-glue';
import { Grant, type IGrantable, type IRole, type IUser } from 'aws-cdk-lib/aws-iam';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import { CfnPrincipalPermissions } from 'aws-cdk-lib/aws-lakeformation';
import { Construct, type IConstruct } from 'constructs';
import type { Job } from '../engine/job';
import { layoutOf } from '../engine/state/layout';
import { tablesOf } from '../engine/state/tables';
import { BadUsage } from '../errors';
import type { AccountProps } from './account-props';
import { QUERY_RESULTS } from './runtime/protocol';
import type { Storage } from './storage';

/** Something that Lake Formation guards. */
interface Guarded {
  /** Unique in the app, and the same at every synthesis. */
  readonly id: string;
  readonly resource: CfnPrincipalPermissions.ResourceProperty;
  /** The construct that creates it, which the grant must wait for. */
  readonly madeBy?: IConstruct;
}

type Permission = 'DESCRIBE' | 'SELECT' | 'ALL' | 'DATA_LOCATION_ACCESS';

/** Grants that are made at the same time can fail on each other, so each waits for the one before it. */
const lastGrants = new WeakMap<Stack, CfnPrincipalPermissions>();

/** The grant lies under the role or user, so that one in another stack makes no cycle between the two. */
function permit(grantee: IGrantable, permission: Permission, { id, resource, madeBy }: Guarded): void {
  // Twice, to get past what only stands for it.
  const { grantPrincipal } = grantee.grantPrincipal;
  const arn = (grantPrincipal as Partial<IRole>).roleArn ?? (grantPrincipal as Partial<IUser>).userArn;
  if (arn === undefined || !Construct.isConstruct(grantPrincipal)) {
    throw new BadUsage(
      `Lake Formation grants to roles and users only, and ${grantPrincipal} is neither. Give grantQuery a role or a user.`,
    );
  }
  const grantId = `LakeFormation-${permission}-${id}`;
  if (grantPrincipal.node.tryFindChild(grantId)) return;
  const grant = new CfnPrincipalPermissions(grantPrincipal, grantId, {
    principal: { dataLakePrincipalIdentifier: arn },
    resource,
    permissions: [permission],
    permissionsWithGrantOption: [],
  });
  const stack = Stack.of(grant);
  grant.node.addDependency(...[madeBy ?? [], lastGrants.get(stack) ?? []].flat());
  lastGrants.set(stack, grant);
}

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

/** What there is to have rights to. */
export interface Queryable extends Pick<AccountProps, 'lakeFormation'> {
  readonly storage: Storage;
  readonly database: CfnDatabase;
  /** By name. */
  readonly tables: ReadonlyMap<string, CfnTable>;
  readonly workGroupName: string;
  readonly catalogKey: IKey | undefined;
}

const allow = (grantee: IGrantable, actions: string[], ...resourceArns: string[]): Grant =>
  Grant.addToPrincipal({ grantee, actions, resourceArns });

const together = (...grants: (Grant | undefined)[]): Grant =>
  grants.filter((grant) => grant !== undefined).reduce((all, grant) => all.combine(grant));

/** Rights to the tables, in IAM, KMS and Lake Formation. */
export class QueryRights {
  private readonly stack: Stack;

  constructor(private readonly to: Queryable) {
    this.stack = Stack.of(to.database);
  }

  /** To query the tables of `jobs` in the workgroup through the API, and read their stored reports. */
  query(grantee: IGrantable, jobs: readonly Job[]): Grant {
    const { storage, workGroupName, lakeFormation } = this.to;
    const folders = jobs.flatMap(({ name, storesReports }) => {
      const { data, reports } = layoutOf(name);
      return storesReports ? [data, reports] : [data];
    });
    return together(
      allow(grantee, RUN_QUERIES, this.arn('athena', 'workgroup', workGroupName)),
      allow(grantee, ['athena:GetDataCatalog'], this.arn('athena', 'datacatalog', 'AwsDataCatalog')),
      this.onTables(grantee, jobs, [...BROWSE_CATALOG, ...READ_PARTITIONS], 'SELECT'),
      allow(grantee, ['s3:GetBucketLocation', 's3:ListBucketMultipartUploads'], storage.lake.bucketArn),
      storage.grant(grantee, storage.lake, { read: [...folders, QUERY_RESULTS], write: [QUERY_RESULTS] }),
      // It takes no resource. What it gives is what Lake Formation has granted.
      lakeFormation ? allow(grantee, ['lakeformation:GetDataAccess'], '*') : undefined,
    );
  }

  /** What the Athena console needs on top of `query`. It opens on the database `default`. */
  console(grantee: IGrantable): Grant {
    return together(
      allow(grantee, CONSOLE.account, '*'),
      allow(grantee, CONSOLE.catalog, this.arn('athena', 'datacatalog', 'AwsDataCatalog')),
      allow(grantee, CONSOLE.workGroup, this.arn('athena', 'workgroup', this.to.workGroupName)),
      allow(grantee, ['glue:GetDatabase'], this.arn('glue', 'database', 'default')),
    );
  }

  /** Lake Formation has no permission for partitions alone. A call needs both, so it is IAM that holds it to them. */
  partitions(grantee: IGrantable, job: Job): Grant {
    const { storage, database, lakeFormation } = this.to;
    if (lakeFormation === 'registered') {
      const resourceArn = storage.lake.arnForObjects(layoutOf(job.name).data.slice(0, -1));
      const resource = { dataLocation: { catalogId: this.stack.account, resourceArn } };
      permit(grantee, 'DATA_LOCATION_ACCESS', { id: database.node.addr, resource });
    }
    return this.onTables(grantee, [job], [...READ_PARTITIONS, ...WRITE_PARTITIONS], 'ALL');
  }

  /** Glue checks a call against the table, its database and the catalog. */
  private onTables(grantee: IGrantable, jobs: readonly Job[], actions: string[], permission: Permission): Grant {
    const { database, tables, catalogKey, lakeFormation } = this.to;
    const names = jobs.flatMap(tablesOf).map(({ name }) => name);
    if (lakeFormation) {
      const [catalogId, databaseName, id] = [this.stack.account, database.ref, database.node.addr];
      permit(grantee, 'DESCRIBE', { id, resource: { database: { catalogId, name: databaseName } } });
      for (const name of names) {
        const resource = { table: { catalogId, databaseName, name } };
        permit(grantee, permission, { id: `${name}-${id}`, resource, madeBy: tables.get(name) });
      }
    }
    const tableArns = names.map((name) => this.arn('glue', 'table', `${database.ref}/${name}`));
    return together(
      allow(grantee, actions, this.arn('glue', 'catalog'), this.arn('glue', 'database', database.ref), ...tableArns),
      catalogKey?.grant(grantee, ...USE_CATALOG_KEY),
    );
  }

  private arn(service: string, resource: string, resourceName?: string): string {
    return this.stack.formatArn({ service, resource, resourceName });
  }
}
