import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import validateDefinition from 'asl-validator';
import type { Stack } from 'aws-cdk-lib';
import { AccountRootPrincipal, Role } from 'aws-cdk-lib/aws-iam';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { AwsSolutionsChecks } from 'cdk-nag';
import { ALARM_METRICS } from '../../../lib/constructs/monitoring';
import { newExecutionName } from '../../../lib/constructs/runtime/protocol';
import { largeProject, manyNames, writeProject } from '../../constructs/projects';
import { appStack, embed, synthesize } from '../../constructs/synthesize';
import { Iam } from '../../simulation/iam';
import { Template } from '../../simulation/template';

type Made = ReturnType<typeof synthesize>;

const idsOf = (made: Made, type: string) => made.all(type).map(({ id }) => id);
const uploadRules = (made: Made) => made.all('Events::Rule', /ProjectTriggerUpload/).map((it) => it.Properties);

/** Its length once deployed, where a name has up to 64 characters, and an ARN or URL up to 130. */
const lengthOf = (value: unknown) =>
  JSON.stringify(value).replace(/<([\w:]+)(\.\w+)?>/g, (_, id, attribute) => {
    if (id.startsWith('AWS::')) return 'x'.repeat(id === 'AWS::StackId' ? 130 : 14);
    if (/Storage/.test(id)) return 'x'.repeat(attribute ? 76 : 63);
    return 'x'.repeat(attribute || /Bells|Machine/.test(id) ? 130 : 64);
  }).length;

function expectPartsWithinLimits(made: Made) {
  const attached = (type: string, role: string) =>
    made.all(type).filter(({ Properties }) => Properties.Roles?.includes(`<${role}>`));
  for (const role of idsOf(made, 'IAM::Role')) {
    const inline = attached('IAM::Policy', role).map(({ Properties }) => Properties.PolicyDocument);
    expect(lengthOf(inline)).toBeLessThanOrEqual(10_240);
    expect(attached('IAM::ManagedPolicy', role).length).toBeLessThanOrEqual(10);
  }
  const limits: [type: string, property: string, limit: number][] = [
    ['IAM::ManagedPolicy', 'PolicyDocument', 6144],
    ['SQS::QueuePolicy', 'PolicyDocument', 8192],
    ['S3::BucketPolicy', 'PolicyDocument', 20_480],
    ['KMS::Key', 'KeyPolicy', 32_768],
    ['Events::Rule', 'EventPattern', 2048],
    ['Lambda::Function', 'Environment', 4096],
    ['CloudWatch::Alarm', 'AlarmDescription', 1024],
    ['StepFunctions::StateMachine', 'DefinitionString', 1_048_576],
  ];
  for (const [type, property, limit] of limits) {
    expect(made.all(type)).not.toEqual([]);
    for (const { Properties } of made.all(type))
      expect(lengthOf(Properties[property] ?? '')).toBeLessThanOrEqual(limit);
  }
}

/** Asks IAM's own rules what the roles whose ids match may do. */
function judge(made: Made) {
  const template = new Template({ stackName: 'Host', template: made.json, bundles: {} }, 'http://127.0.0.1');
  const iam = new Iam();
  iam.deploy(template);
  const bucket = (id: string) => template.all('S3::Bucket').find((it) => it.id.includes(id))!.arn;
  const table = (name: string) =>
    template.all('IAM::Role')[0]!.arn.replace(/iam::(\d+):.*/, `glue:us-east-1:$1:table/db/${name}`);
  async function may(roles: RegExp, action: string, resource: string, context?: Record<string, string>) {
    const matching = template.all('IAM::Role').filter(({ id }) => roles.test(id));
    expect(matching).not.toEqual([]);
    const answers = matching.map(({ name, arn }) =>
      iam.allows({ name, principal: arn }, { action, resource, context }),
    );
    return (await Promise.all(answers)).includes(true);
  }
  return { may, table, input: bucket('Input'), lake: bucket('StorageLake') };
}

describe('a project of 150 tables', () => {
  let stack: Stack;
  let made: Made;
  beforeAll(() => {
    ({ stack } = largeProject());
    made = synthesize(stack);
  }, 120_000);

  it('has room for 30 more tables, a function and its role', () => {
    const bytesOf = (id: string) => JSON.stringify({ Resources: { [id]: made.json.Resources[id] } }, null, 1).length;
    const table = Math.max(...idsOf(made, 'Glue::Table').map(bytesOf));
    const small = made.resources.filter(({ id }) => /FunctionsSmall/.test(id)).map(({ id }) => bytesOf(id));
    expect(made.all('Glue::Table')).toHaveLength(300);
    // An SQL table may have a rejects table too.
    expect(made.resources.length + 60 + small.length).toBeLessThanOrEqual(500);
    const bytes = JSON.stringify(made.json, null, 1).length;
    expect(bytes + 30 * table + small.reduce((sum, it) => sum + it)).toBeLessThanOrEqual(1_000_000);
  });

  it('has policies, rules and environments that fit their limits', () => expectPartsWithinLimits(made));

  it('passes cdk-nag and asl-validator', () => {
    expect(new AwsSolutionsChecks().validateScope(stack).violations).toEqual([]);
    expect(made.definitions().map((definition) => validateDefinition(definition).isValid)).toEqual([true]);
  });

  it('has the same resources and dashboard as a project of one, but for the tables', () => {
    const one = synthesize(largeProject(() => ({ project: writeProject(['orders']) })).stack);
    const rest = ({ resources }: Made) =>
      resources.filter(({ Type }) => Type !== 'AWS::Glue::Table').map(({ id }) => id);
    expect(rest(made)).toEqual(rest(one));
    expect(made.one('CloudWatch::Dashboard')).toEqual(one.one('CloudWatch::Dashboard'));
    expect(made.one('S3::Bucket', /StorageLake/)).toEqual(one.one('S3::Bucket', /StorageLake/));
  });

  it('has the alarms of one job, and each says how to find the table', () => {
    const alarms = made.all('CloudWatch::Alarm').map(({ Properties }) => Properties);
    const metrics = alarms.flatMap(({ Metrics }) => Metrics?.filter(({ MetricStat }) => MetricStat) ?? [1]);
    expect(metrics).toHaveLength(ALARM_METRICS);
    const query = made.one('Logs::QueryDefinition');
    expect(query.LogGroupNames).toEqual([`<${idsOf(made, 'Logs::LogGroup')[0]}>`]);
    for (const { AlarmDescription } of alarms) {
      expect(AlarmDescription).toContain('shardlake status --stack Host');
      expect(AlarmDescription).toContain(query.Name);
    }
  });
});

it('fits the limits with tables in six encrypted buckets and jobs beside them, and refuses a seventh bucket', () => {
  const propsOf = (count: number) => (stack: Stack) => {
    const buckets = Array.from({ length: count }, (_, at) =>
      Bucket.fromBucketAttributes(stack, `B${at}`, {
        bucketName: `${at}`.repeat(63),
        encryptionKey: new Key(stack, `K${at}`),
      }),
    );
    const names = manyNames(42);
    const sourcesOf = (name: string, at: number) => ({
      rows: { bucket: buckets[at % count], prefix: `exports/${name}` },
    });
    const jobs = Object.fromEntries(names.map((name, at) => [name, { sources: sourcesOf(name, at) }]));
    return { project: { folder: writeProject(names), jobs }, jobs: ['sparkify', 'top-pages'] };
  };
  const { stack } = embed((it) => ({ ...propsOf(6)(it), encryptionKey: new Key(it, 'Key'), lakeFormation: true }));
  const made = synthesize(stack);
  expectPartsWithinLimits(made);
  expect(uploadRules(made).map((it) => it.EventPattern.detail.object.key)).toEqual(
    Array(6).fill([{ prefix: 'exports/' }]),
  );
  expect(() => embed(propsOf(7))).toThrow('The project reads 7 buckets, and its roles have room for 6.');
}, 120_000);

it('gives a table the logical id and properties that it has under jobs', () => {
  const project = writeProject(['order-lines']);
  const own = synthesize(appStack({ jobs: join(project, 'order-lines.ts') }));
  const shared = synthesize(appStack({ project }));
  expect(shared.all('Glue::Table')).toHaveLength(2);
  for (const type of ['Glue::Table', 'Glue::Database', 'Athena::WorkGroup'])
    expect(shared.all(type)).toEqual(own.all(type));
  expect(idsOf(shared, 'S3::Bucket')).toEqual(idsOf(own, 'S3::Bucket'));
});

describe('a project beside a job of its own', () => {
  let made: Made;
  let iam: ReturnType<typeof judge>;
  let violations: unknown[];
  beforeAll(() => {
    const project = writeProject(['orders', 'orders-eu', ...manyNames(20)]);
    const { stack, lake } = embed(() => ({ project, databaseName: 'db' }));
    const role = new Role(stack, 'One', { assumedBy: new AccountRootPrincipal() });
    const orders = lake.job('orders');
    orders.grantQuery(role);
    orders.grantUpload(role);
    orders.onRunPublished('Published');
    orders.onRunFailed('Failed');
    made = synthesize(stack);
    iam = judge(made);
    violations = new AwsSolutionsChecks().validateScope(stack).violations;
  }, 120_000);

  it('has roles that reach their own jobs, and nothing of the other', async () => {
    const { may, input, lake, table } = iam;
    for (const [job, folder, name, expected] of [
      ['orders-eu', 'orders_eu/', 'orders_eu', true],
      ['artist-plays', 'artist-plays/plays/', 'artist_plays', false],
    ] as const) {
      const answers = await Promise.all([
        may(/Project/, 's3:GetObject', `${input}/${folder}a.csv`),
        may(/Project/, 's3:ListBucket', input, { 's3:prefix': folder }),
        may(/Project/, 's3:GetObject', `${lake}/jobs/${job}/manifest.json`),
        may(/Project/, 's3:DeleteObject', `${lake}/data/${job}/a`),
        may(/Project/, 'glue:BatchDeletePartition', table(name)),
        ...['jobs', 'runs', 'scratch', 'partials', 'data'].map((it) =>
          may(/Project/, 's3:PutObject', `${lake}/${it}/${job}/a`),
        ),
      ]);
      expect(answers).toEqual(answers.map(() => expected));
    }
    expect(await may(/Project/, 's3:ListBucket', input, { 's3:prefix': 'artist' })).toBe(false);
    expect(await may(/ProjectFunctionsStart/, 's3:PutObject', `${lake}/jobs/orders/manifest.json`)).toBe(false);
  }, 120_000);

  it.each([
    ['orders', 'orders', true],
    ['orders-eu', 'orders_eu', false],
  ])('grants one table: for %s (%s) the answer is %s', async (job, name, expected) => {
    const { may, input, lake, table } = iam;
    expect(await may(/^One/, 's3:PutObject', `${input}/${job}/a.csv`)).toBe(expected);
    expect(await may(/^One/, 's3:GetObject', `${lake}/data/${job}/${name}/a.parquet`)).toBe(expected);
    expect(await may(/^One/, 'glue:GetPartitions', table(name))).toBe(expected);
  });

  it('has rules for the runs of one table', () => {
    expect(made.one('Events::Rule', /OrdersPublished/).EventPattern.detail.job).toEqual(['orders']);
    const [{ prefix }] = made.one('Events::Rule', /OrdersFailed/).EventPattern.detail.executionArn;
    const matches = (job: string) => newExecutionName(job).startsWith(prefix.split(':').at(-1));
    expect([matches('orders'), matches('orders-eu')]).toEqual([true, false]);
  });

  it('passes cdk-nag', () => {
    expect(violations).toEqual([]);
  });

  it('has one rule for uploads, which passes the key on', () => {
    expect(uploadRules(made).map(({ Targets }) => Object.keys(Targets[0]).sort())).toEqual([['Arn', 'Id']]);
  });
});

describe('sources in a project', () => {
  it('come from the flags of the app', () => {
    const made = synthesize(
      appStack({
        project: writeProject(['order-lines', 'refunds', 'visits']),
        sources: 'refunds.rows:s3://shop/exports/refunds,visits.rows:s3://logs/web',
        include: 'order_lines.rows:*.csv',
        watch: 'visits.rows:false',
      }),
    );
    expect(JSON.parse(made.outputs.ProjectSources.Value)).toMatchObject({
      'order-lines': { sources: { rows: { prefix: 'order-lines/', include: ['*.csv'] } } },
      refunds: { sources: { rows: { bucket: 'shop', prefix: 'exports/refunds/' } } },
    });
    expect(uploadRules(made).map(({ EventPattern }) => EventPattern.detail.object.key)).toEqual([
      [{ prefix: 'order-lines/' }, { prefix: 'order_lines/' }],
      [{ prefix: 'exports/refunds/' }],
    ]);
    expect(made.rightsOf(/ProjectFunctionsMap/)['s3:GetObject']).toContain('arn:aws:s3:::logs/web/*');
  });

  it.each(['', '売上/'])(
    'cannot be told from the folder "%s" of a job beside it, once they are too many to name',
    (prefix) => {
      const jobs = [{ job: 'artist-plays', sources: { plays: { prefix } } }];
      expect(() => embed(() => ({ project: writeProject(['eu', ...manyNames(20)]), jobs }))).toThrow(
        `artist-plays reads the folder "${prefix}", which a policy cannot tell from the project's input`,
      );
    },
    60_000,
  );
});

it('takes tables that are named like its own parts', () => {
  const names = ['database', 'default', 'project', 'resource', 'work-group'];
  expect(synthesize(appStack({ project: writeProject(names) })).all('Glue::Table')).toHaveLength(2 * names.length);
});

it('refuses a project that it cannot deploy whole, and names the cause', () => {
  const folder = writeProject(['orders']);
  const refusal = (props) => expect(() => embed(() => props));
  refusal({ project: '' }).toThrow('project must be the path of a folder');
  refusal({ project: { folder, jobs: { order: {} } } }).toThrow(/names "order".*orders/);
  refusal({ project: { folder, jobs: { orders: { source: {} } } } }).toThrow('has no field "source"');
  refusal({ project: folder, jobs: [join(folder, 'orders.ts')] }).toThrow('orders is both in jobs and in the project');
  refusal({ project: writeProject(['a-1', 'a1']) }).toThrow('would have the same id in CloudFormation');
  writeFileSync(join(folder, 'broken.ts'), 'export default (');
  refusal({ project: folder }).toThrow('broken.ts does not compile');
});
