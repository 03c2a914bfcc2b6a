import { CfnParameter, RemovalPolicy, Size, Stack } from 'aws-cdk-lib';
import { Annotations, Match } from 'aws-cdk-lib/assertions';
import { AccountRootPrincipal, Role } from 'aws-cdk-lib/aws-iam';
import { Shardlake } from '../../lib/constructs/shardlake';
import { embed, readJson, synthesize, unusualProps } from './synthesize';

const MIB = 2 ** 20;
const newRole = (stack: Stack, id: string) => new Role(stack, id, { assumedBy: new AccountRootPrincipal() });
const prefixes = (arns: string[] = []) => arns.map((arn) => arn.replace(/<\w+Storage(Input|Lake)\w+\.Arn>/, '$1'));

describe('props', () => {
  it.each([
    [{ jobs: ['artist-plays', 'artist-plays'] }, 'artist-plays twice'],
    [{ jobs: ['constructor'] }, 'There is no job "constructor"'],
    [{ jobs: ['./no-such-job.ts'] }, 'There is no job module at'],
    [{ jobs: [{ job: 'artist-plays', settings: { timezon: 'UTC' } }] }, 'Did you mean timezone?'],
    [{ jobs: [{ job: 'artist-plays', settings: { match: 'fuzzy' } }] }, 'match cannot be "fuzzy"'],
    [{ databaseName: 'My-Lake' }, 'databaseName cannot be "My-Lake"'],
    [{ shardSize: Size.bytes(0) }, 'shardSize cannot be 0 bytes'],
    [{ memorySize: Size.mebibytes(128) }, 'memorySize cannot be 128 MiB'],
    [{ memorySize: Size.gibibytes(11) }, 'from 512 to 10240 MiB'],
    [{ concurrency: 0 }, 'concurrency cannot be 0'],
    [{ concurrency: 2.5 }, 'concurrency cannot be 2.5'],
    [{ queryScanLimit: Size.mebibytes(1) }, 'queryScanLimit cannot be'],
    [{ removalPolicy: RemovalPolicy.SNAPSHOT }, 'Give RETAIN or DESTROY'],
  ])('are checked at synthesis: %#', (props, message) => {
    expect(() => embed(() => props)).toThrow(message);
  });

  it('must be known at synthesis', () => {
    const number = (stack: Stack) => new CfnParameter(stack, 'Number', { type: 'Number' }).valueAsNumber;
    expect(() => embed((stack) => ({ concurrency: number(stack) }))).toThrow('unknown at synthesis');
    expect(() => embed((stack) => ({ shardSize: Size.mebibytes(number(stack)) }))).toThrow('unknown at synthesis');
  });

  it('warn of more memory than a new account has', () => {
    const { stack } = embed(() => ({ memorySize: Size.gibibytes(4) }));
    Annotations.fromStack(stack).hasWarning('*', Match.stringLikeRegexp('new account'));
  });

  it('give a mapper less memory than a reducer by default, and each a quarter of its own for entries', () => {
    const made = synthesize(embed(() => ({ jobs: ['artist-plays'] })).stack);
    const sizes = [/FunctionsMap/, /FunctionsReduce/].map((id) => {
      const { MemorySize, Environment } = made.one('Lambda::Function', id);
      return [MemorySize, JSON.parse(Environment.Variables.SHARDLAKE).memoryBytes / MIB];
    });
    expect(sizes).toEqual([
      [768, 192],
      [1024, 256],
    ]);
  });

  it('reach the functions, the definition, the schedules, the buckets and the alarms', () => {
    const made = synthesize(embed(unusualProps).stack);
    const mapper = made.one('Lambda::Function', /FunctionsMap/);
    expect(mapper.MemorySize).toBe(2048);
    expect(JSON.parse(mapper.Environment.Variables.SHARDLAKE)).toMatchObject({
      settings: { timezone: 'Asia/Kolkata' },
      shardBytes: 32 * MIB,
      memoryBytes: 512 * MIB,
      mirrorDeletes: true,
    });
    expect(made.definitions()[0].States).toMatchObject({ Map: { MaxConcurrency: 7 }, Reduce: { MaxConcurrency: 7 } });
    expect(made.all('Events::Rule').flatMap((it) => it.Properties.ScheduleExpression ?? [])).toEqual([
      'cron(0 4 * * ? *)',
      'rate(3 hours)',
    ]);
    for (const bucket of made.all('S3::Bucket')) {
      expect(bucket.DeletionPolicy).toBe('Delete');
      expect(JSON.stringify(bucket.Properties.BucketEncryption)).toMatch(/aws:kms/);
    }
    expect(JSON.stringify(made.one('Athena::WorkGroup'))).toContain('SSE_KMS');
    for (const role of [/StartRole/, /LeadRole/, /MapRole/, /ReduceRole/, /WorkflowRole/]) {
      expect(Object.keys(made.rightsOf(role))).toEqual(
        expect.arrayContaining(['kms:Decrypt', 'kms:Encrypt', 'kms:GenerateDataKey']),
      );
    }
    for (const { Properties } of made.all('CloudWatch::Alarm')) expect(Properties.AlarmActions).toHaveLength(1);
  });
});

describe('rights', () => {
  let made: ReturnType<typeof synthesize>;
  beforeAll(() => {
    const { stack, lake } = embed();
    lake.grantUpload(newRole(stack, 'Uploader'));
    lake.grantQuery(newRole(stack, 'Analyst'));
    made = synthesize(stack);
  });

  const inLake = (...folders: string[]) => folders.map((folder) => `Lake/${folder}/artist-plays/*`);

  it.each([
    ['StartRole', ['Lake/jobs/artist-plays/lease.json*'], []],
    ['MapRole', inLake('partials', 'scratch'), []],
    ['ReduceRole', inLake('data', 'partials', 'scratch'), []],
    [
      'LeadRole',
      inLake('jobs', 'runs', 'scratch'),
      [
        ...inLake('data'),
        'Lake/jobs/artist-plays/pages/*',
        'Lake/jobs/artist-plays/roots/*',
        ...inLake('partials', 'runs', 'scratch'),
      ],
    ],
    ['WorkflowRole', inLake('scratch'), []],
    ['Uploader', ['Input/artist-plays/*'], []],
    ['Analyst', ['Lake/athena-results/*'], []],
  ])('%s writes and deletes only in its own folders', (role, writes, deletes) => {
    const rights = made.rightsOf(new RegExp(role));
    expect(prefixes(rights['s3:PutObject'])).toEqual(writes);
    expect(prefixes(rights['s3:DeleteObject'])).toEqual(deletes);
  });

  it('let an analyst read tables but no input, and an uploader nothing', () => {
    expect(prefixes(made.rightsOf(/Analyst/)['s3:GetObject'])).toEqual(['Lake/athena-results/*', ...inLake('data')]);
    expect(made.rightsOf(/Uploader/)).not.toHaveProperty('s3:GetObject');
  });

  it('name each action and resource, and let only the functions that publish change the catalog', () => {
    for (const action of Object.keys(made.rightsOf(/./))) expect(action).not.toContain('*');
    const unscoped = (role: RegExp) =>
      Object.entries(made.rightsOf(role)).flatMap(([action, on]) => (on.includes('*') ? action : []));
    expect(unscoped(/^(?!.*Analyst)/)).toEqual([]);
    // The console asks these, and they take no resource.
    expect(unscoped(/Analyst/).sort()).toEqual([
      'athena:ListDataCatalogs',
      'athena:ListEngineVersions',
      'athena:ListWorkGroups',
    ]);
    const changes = (role: RegExp) => Object.keys(made.rightsOf(role)).filter((it) => /^glue:(?!(Batch)?Get)/.test(it));
    expect(changes(/^(?!.*(Lead|Small)Role)/)).toEqual([]);
    expect(new Set(changes(/(Lead|Small)Role/).map((action) => action.slice(-9)))).toEqual(new Set(['Partition']));
    expect(made.all('IAM::Role').flatMap((it) => it.Properties.ManagedPolicyArns ?? [])).toEqual([]);
  });
});

it('shares an account, and a stack, with another', () => {
  const { stack } = embed();
  const others = [stack, new Stack(stack.node.root, 'Other')].map(
    (scope, index) => new Shardlake(scope, index ? 'Lake' : 'Second', { jobs: ['artist-plays'] }),
  );
  const resources = others.flatMap((lake) => synthesize(Stack.of(lake)).resources);
  const names = resources.flatMap(({ Type, Properties = {} }) => {
    const own = Properties[`${Type.split('::')[2]}Name`] ?? Properties.Name ?? Properties.DatabaseInput?.Name;
    // An inline policy is named within its role, and a saved query within its workgroup.
    return own && !/Policy|NamedQuery/.test(Type) ? `${Type} ${own}` : [];
  });
  expect(names).toHaveLength(6);
  expect(new Set(names).size).toBe(6);
});

it('is the same under no feature flags and under all of them', () => {
  const flags = readJson(require.resolve('aws-cdk-lib/recommended-feature-flags.json'));
  const [none, all] = [{}, flags].map((context) => synthesize(embed(undefined, context).stack));
  expect(all.definitions()).toEqual(none.definitions());
  const keepsResultsOut = { ResultWriter: { Resource: 'arn:aws:states:::s3:putObject' }, ResultPath: null };
  expect(all.definitions()[0].States).toMatchObject({ Map: keepsResultsOut, Reduce: keepsResultsOut });
  expect(all.resources.map(({ id }) => id)).toEqual(none.resources.map(({ id }) => id));
  expect(all.one('Glue::Database')).toEqual(none.one('Glue::Database'));
});

it('offers each job’s events and metrics', () => {
  const { stack, lake } = embed(() => ({ databaseName: 'plays' }));
  const job = lake.job('artist-plays');
  job.onRunPublished('Published');
  job.onRunFailed('Broke');
  const made = synthesize(stack);
  expect(made.one('Events::Rule', /Published/).EventPattern).toEqual({
    source: ['shardlake'],
    'detail-type': ['Run Published'],
    detail: { workGroup: ['plays'], job: ['artist-plays'] },
  });
  expect(made.one('Events::Rule', /Broke/).EventPattern.detail).toEqual({
    status: ['FAILED', 'TIMED_OUT', 'ABORTED'],
    executionArn: [{ prefix: expect.stringMatching(/:execution:<\w+\.Name>:$/) }],
  });
  expect(job.metricFilesRefused().dimensions).toEqual({ service: 'plays', job: 'artist-plays' });
  expect(() => lake.job('sparkify')).toThrow('has no job "sparkify". It has artist-plays.');
});
