import { RemovalPolicy, Size, Stack } from 'aws-cdk-lib';
import { AccountRootPrincipal, Group, PolicyStatement, Role, User } from 'aws-cdk-lib/aws-iam';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { AwsSolutionsChecks } from 'cdk-nag';
import { appStack, embed, synthesize } from '../../constructs/synthesize';
import { ACCOUNT, arnOf } from '../../simulation/account';
import { Iam } from '../../simulation/iam';
import { Template } from '../../simulation/template';

const MIB = 2 ** 20;
const KEY = arnOf('kms', 'key/0a1b-2c3d');
const newRole = (stack: Stack, id: string) => new Role(stack, id, { assumedBy: new AccountRootPrincipal() });
const violationsOf = (stack: Stack) => new AwsSolutionsChecks().validateScope(stack).violations;

it.each([
  [{ maxMemory: '512MB' }, 'maxMemory cannot be "512MB". Give a number of MiB'],
  [{ maxMemory: '' }, 'maxMemory cannot be ""'],
  [{ maxMemory: '-512' }, 'maxMemory cannot be "-512"'],
  [{ maxMemory: '256' }, 'maxMemory cannot be 256 MiB. Give a whole number from 512'],
  [{ lakeFormation: 'yes' }, 'Give true, false or registered'],
  [{ catalogKey: 'alias/glue' }, 'catalogKey cannot be "alias/glue"'],
  [{ catalogKey: KEY.replace('key/', 'alias/') }, 'not its id or an alias'],
])('refuses the flag %j', (flags, message) => {
  expect(() => appStack({ jobs: 'artist-plays', ...flags })).toThrow(message);
});

it.each([
  [{ lakeFormation: 'false' }, 'lakeFormation cannot be "false"'],
  [{ lakeFormation: 'Registered' }, 'lakeFormation cannot be "Registered"'],
  [{ maxMemory: 512 }, 'maxMemory must be a Size'],
  [{ shardSize: '1GiB' }, 'shardSize must be a Size'],
])('refuses the props %j', (props, message) => {
  expect(() => embed(() => props as never)).toThrow(message);
});

it('gives users and groups their rights in managed policies, since inline ones would be too long', () => {
  const { stack, lake } = embed(() => ({ jobs: undefined }));
  for (const who of [new User(stack, 'Person'), new Group(stack, 'Team'), User.fromUserName(stack, 'Known', 'known')]) {
    lake.grantQuery(who);
    lake.grantUpload(who);
  }
  const made = synthesize(stack);
  expect(made.all('IAM::Policy').filter(({ Properties }) => !Properties.Roles)).toEqual([]);
  const managed = made.all('IAM::ManagedPolicy').map(({ Properties }) => Properties);
  expect(
    managed.flatMap(({ Users, Groups }) => Users ?? Groups).map((name) => /[A-Za-z][a-z]+/.exec(name)![0]),
  ).toEqual(['Person', 'Person', 'Team', 'Team', 'known', 'known']);
  for (const { PolicyDocument } of managed) expect(JSON.stringify(PolicyDocument).length).toBeLessThan(6144);
  expect(JSON.stringify(managed[0].PolicyDocument)).toContain('athena:StartQueryExecution');
});

it('keeps every function to maxMemory, those of CDK too, and makes shards and spills follow', () => {
  const { stack } = embed((scope) => ({
    maxMemory: Size.mebibytes(512),
    memorySize: Size.gibibytes(4),
    inputBucket: Bucket.fromBucketName(scope, 'In', 'old-in'),
    removalPolicy: RemovalPolicy.DESTROY,
  }));
  const made = synthesize(stack);
  const functions = made.all('Lambda::Function');
  expect(functions.filter(({ id }) => /^(BucketNotifications|CustomS3AutoDelete)/.test(id))).toHaveLength(2);
  expect(Math.max(...functions.map(({ Properties }) => Properties.MemorySize ?? 128))).toBe(512);
  expect(JSON.parse(made.one('Lambda::Function', /FunctionsMap/).Environment.Variables.SHARDLAKE)).toMatchObject({
    shardBytes: 1024 * MIB,
    memoryBytes: 128 * MIB,
  });
});

describe('in an account with Lake Formation and an encrypted catalog', () => {
  let stack: Stack;
  let template: Template;
  const iam = new Iam();
  const roleArn = (role: string) => template.all('IAM::Role').find(({ id }) => id.includes(role))!.arn;
  const allows = (role: string, action: string, resource: string) =>
    iam.allows({ principal: roleArn(role), name: role }, { action, resource });
  const inLake = (key: string) => `${template.all('S3::Bucket').find(({ id }) => /StorageLake/.test(id))!.arn}/${key}`;
  const permissionsOf = (role: string) =>
    template
      .all('LakeFormation::PrincipalPermissions')
      .map(({ properties }) => properties)
      .filter(({ Principal }) => Principal.DataLakePrincipalIdentifier === roleArn(role))
      .map(
        ({ Permissions, Resource: on }) =>
          `${Permissions} ${(on.Table ?? on.Database)?.Name ?? on.DataLocation.ResourceArn}`,
      );

  beforeAll(() => {
    const jobs = ['artist-plays', 'music-analytics'];
    const made = embed(() => ({ jobs, databaseName: 'db', catalogKey: KEY, lakeFormation: 'registered' }));
    stack = made.stack;
    const reader = newRole(stack, 'Reader');
    made.lake.job('artist-plays').grantQuery(reader);
    made.lake.job('artist-plays').grantQuery(reader);
    template = new Template({ stackName: 'Host', template: synthesize(stack).json, bundles: {} }, 'http://127.0.0.1');
    iam.deploy(template);
  });

  it.each([
    ['athena:ListWorkGroups athena:ListDataCatalogs athena:ListEngineVersions lakeformation:GetDataAccess', '*'],
    [
      'athena:GetDataCatalog athena:ListDatabases athena:GetDatabase athena:ListTableMetadata athena:GetTableMetadata',
      arnOf('athena', 'datacatalog/AwsDataCatalog'),
    ],
    [
      'athena:GetWorkGroup athena:StartQueryExecution athena:GetQueryResults athena:GetQueryRuntimeStatistics athena:ListNamedQueries',
      arnOf('athena', 'workgroup/db'),
    ],
    ['glue:GetDatabase', arnOf('glue', 'database/default')],
    ['glue:GetDatabases glue:GetTables', arnOf('glue', 'database/db')],
    ['glue:GetTable glue:GetTables glue:GetPartitions', arnOf('glue', 'table/db/artist_plays')],
  ])('a reader may %s', async (actions, resource) => {
    for (const action of actions.split(' '))
      expect([action, await allows('Reader', action, resource)]).toEqual([action, true]);
  });

  it('a reader has its job’s data, and no other’s', async () => {
    const asked = [
      ['s3:GetObject', inLake('data/artist-plays/x')],
      ['s3:GetObject', inLake('data/music-analytics/x')],
      ['s3:GetObject', inLake('reports/music-analytics/x')],
      ['s3:GetObject', inLake('partials/artist-plays/x')],
      ['glue:GetTable', arnOf('glue', 'table/db/music_analytics_rejects')],
      ['glue:GetTables', arnOf('glue', 'database/default')],
      ['glue:UpdatePartition', arnOf('glue', 'table/db/artist_plays')],
      ['athena:StartQueryExecution', arnOf('athena', 'workgroup/primary')],
    ];
    const allowed = [];
    for (const [action, resource] of asked)
      if (await allows('Reader', action, resource)) allowed.push([action, resource]);
    expect(allowed).toEqual(asked.slice(0, 1));
    expect(permissionsOf('Reader')).toEqual([
      'DESCRIBE db',
      ...['artist_plays', 'artist_spellings', 'artist_plays_rejects'].map((name) => `SELECT ${name}`),
      'DESCRIBE default',
    ]);
  });

  it('the lead has its own tables and their location, and IAM holds it to partitions', async () => {
    const lead = 'ArtistPlaysFunctionsLeadRole';
    expect(permissionsOf(lead)).toEqual([
      `DATA_LOCATION_ACCESS ${inLake('data/artist-plays')}`,
      'DESCRIBE db',
      ...['artist_plays', 'artist_spellings', 'artist_plays_rejects'].map((name) => `ALL ${name}`),
    ]);
    for (const action of ['glue:DeleteTable', 'glue:UpdateTable']) {
      expect(await allows(lead, action, arnOf('glue', 'table/db/artist_plays'))).toBe(false);
    }
    expect(await allows(lead, 'lakeformation:GetDataAccess', '*')).toBe(false);
  });

  it('a state machine that runs reports is a reader, without the console', async () => {
    expect(permissionsOf('MusicAnalyticsWorkflowRole')).toContain('SELECT music_analytics_rejects');
    expect(permissionsOf('MusicAnalyticsWorkflowRole')).toContain('DESCRIBE default');
    expect(await allows('MusicAnalyticsWorkflowRole', 'glue:GetDatabase', arnOf('glue', 'database/default'))).toBe(
      true,
    );
    expect(await allows('MusicAnalyticsWorkflowRole', 'lakeformation:GetDataAccess', '*')).toBe(true);
    expect(await allows('MusicAnalyticsWorkflowRole', 'athena:ListWorkGroups', '*')).toBe(false);
    expect(permissionsOf('ArtistPlaysWorkflowRole')).toEqual([]);
  });

  it('whoever may call Glue may use the catalog’s key, and nobody else', () => {
    const made = synthesize(stack);
    const roles = made.all('IAM::Role').map(({ id }) => made.rightsOf(new RegExp(id)));
    for (const action of ['kms:Decrypt', 'kms:Encrypt', 'kms:GenerateDataKey']) {
      expect(roles.map((rights) => rights[action]?.[0])).toEqual(
        roles.map((rights) => rights['glue:GetPartitions'] && KEY),
      );
    }
  });

  it('makes one grant at a time, each after its table', () => {
    const made = synthesize(stack);
    const grants = made.all('LakeFormation::PrincipalPermissions');
    const waitedFor = grants.flatMap(({ DependsOn = [] }) =>
      DependsOn.filter((id) => grants.some((it) => it.id === id)),
    );
    expect(new Set(waitedFor).size).toBe(grants.length - 1);
    for (const { Properties, DependsOn } of grants.filter(({ Properties }) => Properties.Resource.Table)) {
      const table = made
        .all('Glue::Table')
        .find((it) => it.Properties.TableInput.Name === Properties.Resource.Table.Name);
      expect(DependsOn).toContain(table.id);
    }
  });

  it('passes cdk-nag', () => {
    expect(violationsOf(stack)).toEqual([]);
  });
});

describe('grantQuery', () => {
  it('hides no wildcard of the role’s own from cdk-nag', () => {
    const { stack, lake } = embed();
    const role = newRole(stack, 'Reader');
    lake.grantQuery(role);
    role.addToPolicy(new PolicyStatement({ actions: ['s3:GetObject'], resources: ['*'] }));
    expect(synthesize(stack).all('LakeFormation::PrincipalPermissions')).toEqual([]);
    expect(violationsOf(stack).map(({ ruleName }) => ruleName)).toEqual(['AwsSolutions-IAM5[Resource::*]']);
  });

  it('takes a role of another stack, an imported one and a user, and says why not a group', () => {
    const { stack, lake } = embed(() => ({ lakeFormation: true }));
    const other = new Stack(stack.node.root, 'Other');
    lake.grantQuery(newRole(other, 'Made'));
    lake.grantQuery(Role.fromRoleArn(other, 'Imported', `arn:aws:iam::${ACCOUNT}:role/analyst`));
    lake.grantQuery(new User(other, 'Person'));
    const made = synthesize(other);
    for (const reader of [/^Made/, /^Imported/, /^Person/]) {
      expect(made.all('LakeFormation::PrincipalPermissions', reader)).toHaveLength(5);
      const policies = ['IAM::Policy', 'IAM::ManagedPolicy'].flatMap((type) => made.all(type, reader));
      expect(JSON.stringify(policies)).toContain('athena:ListWorkGroups');
    }
    expect(() => lake.grantQuery(new Group(other, 'Team'))).toThrow('roles and users only, and Other/Team is neither');
  });
});
