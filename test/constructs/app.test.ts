import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { OUTPUTS } from '../../lib/constructs/output-names';
import { tablesOf } from '../../lib/engine/state/tables';
import { builtInJobs } from '../../lib/jobs';
import { packageRoot } from '../../lib/package-root';
import { appStack, synthesize } from './synthesize';

const jobs = Object.values(builtInJobs);

describe('cdk deploy, with no options', () => {
  let made: ReturnType<typeof synthesize>;
  beforeAll(() => {
    made = synthesize(appStack());
  });

  it('has every job, table and report, and one of everything that they share', () => {
    const names = (type: string, nameOf) => made.all(type).map(({ Properties }) => nameOf(Properties));
    expect(made.all('StepFunctions::StateMachine')).toHaveLength(jobs.length);
    expect(names('Glue::Table', (it) => it.TableInput.Name)).toEqual(jobs.flatMap(tablesOf).map(({ name }) => name));
    expect(names('Athena::NamedQuery', (it) => it.Name)).toEqual(
      jobs.flatMap((job) => Object.keys(job.reports).map((report) => `${job.name}: ${report}`)),
    );
    expect(made.all('S3::Bucket')).toHaveLength(2);
    expect(made.one('Glue::Database').DatabaseInput.Name).toBe('shardlake');
    expect(made.one('Athena::WorkGroup').Name).toBe('shardlake');
  });

  it('keeps the logical ids of what holds state, since CloudFormation would replace it', () => {
    const stateful = ['S3::Bucket', 'Glue::Database', 'Athena::WorkGroup', 'Glue::Table', 'Logs::LogGroup'];
    const ids = [...stateful, 'StepFunctions::StateMachine'].flatMap((type) => made.all(type).map(({ id }) => id));
    expect(ids).toEqual(readFileSync(join(__dirname, 'stateful-ids.txt'), 'utf8').trim().split('\n'));
  });

  it('fits CloudFormation’s limits and a new account’s', () => {
    expect(made.resources.length).toBeLessThanOrEqual(500);
    expect(JSON.stringify(made.json, null, 1).length).toBeLessThan(1_000_000);
    expect(made.resources.filter(({ Type }) => Type.startsWith('Custom::'))).toEqual([]);
    for (const { Properties } of made.all('Lambda::Function')) {
      expect(Properties).toMatchObject({ Runtime: 'nodejs24.x', Architectures: ['arm64'] });
      expect(Properties.MemorySize).toBeLessThanOrEqual(3008);
      expect(Properties).not.toHaveProperty('ReservedConcurrentExecutions');
    }
  });

  it('keeps both buckets private, encrypted and TLS-only, also after the stack is gone', () => {
    for (const { Properties } of made.all('S3::Bucket')) {
      expect(Object.values(Properties.PublicAccessBlockConfiguration)).toEqual([true, true, true, true]);
      expect(Properties.BucketEncryption).toBeDefined();
    }
    const policies = made.all('S3::BucketPolicy');
    expect(policies.map(({ Properties }) => Properties.PolicyDocument.Statement)).toMatchObject(
      Array(2).fill([{ Effect: 'Deny', Condition: { Bool: { 'aws:SecureTransport': 'false' } } }]),
    );
    for (const resource of [...made.all('S3::Bucket'), ...policies]) {
      expect(resource).toMatchObject({ DeletionPolicy: 'RetainExceptOnCreate', UpdateReplacePolicy: 'Retain' });
    }
  });

  it('lets only scratch files and query results expire', () => {
    const expiring = (bucket: RegExp) =>
      made
        .one('S3::Bucket', bucket)
        .LifecycleConfiguration.Rules.flatMap((it) => (it.ExpirationInDays ? it.Prefix : []));
    expect(expiring(/StorageInput/)).toEqual([]);
    expect(expiring(/StorageLake/)).toEqual(['athena-results/', ...jobs.map(({ name }) => `scratch/${name}/`)]);
  });

  it('tells the command line where everything is, and a person what to try', () => {
    const { stateMachine, queue, sources: _, ...fixed } = OUTPUTS;
    const withoutProject = Object.values(fixed).filter((name) => !name.startsWith('Project'));
    const needed = [...withoutProject, ...jobs.flatMap(({ name }) => [stateMachine(name), queue(name)])];
    expect(Object.keys(made.outputs)).toEqual(expect.arrayContaining(needed));
    expect(made.outputs.UploadCommand.Value).toMatch(
      /^aws s3 sync examples\/artist-plays\/input s3:\/\/<\w+Input\w+>\/artist-plays\/$/,
    );
    expect(made.outputs.FirstQuery.Value).toContain('"artist_plays"');
  });

  it('gives each alarm an entry in the runbook', () => {
    const runbook = readFileSync(join(packageRoot, 'docs/operating.md'), 'utf8');
    const anchors = runbook.match(/(?<=^### ).*/gm)!.map((title) => title.toLowerCase().replaceAll(' ', '-'));
    const alarms = made.all('CloudWatch::Alarm');
    expect(alarms).toHaveLength(3 * jobs.length);
    for (const { Properties } of alarms) {
      expect(anchors).toContain(Properties.AlarmDescription.split('docs/operating.md#')[1]);
    }
  });
});

it('deploys chosen jobs under another name, on buckets that exist', () => {
  const stack = appStack({
    name: 'Lake-2',
    jobs: 'top-pages, sparkify',
    inputBucket: 'old-in',
    lakeBucket: 'old-lake',
  });
  const made = synthesize(stack);
  expect(stack.stackName).toBe('Lake-2');
  expect(made.one('Glue::Database').DatabaseInput.Name).toBe('lake_2');
  expect(made.outputs).toMatchObject({ Jobs: { Value: 'top-pages,sparkify' }, LakeBucket: { Value: 'old-lake' } });
  expect([...made.all('S3::Bucket'), ...made.all('S3::BucketPolicy')]).toEqual([]);
  expect(made.resources.filter(({ Type }) => Type.startsWith('Custom::'))).toMatchObject([
    {
      Properties: { BucketName: 'old-in', Managed: false, NotificationConfiguration: { EventBridgeConfiguration: {} } },
    },
  ]);
});

it.each([
  [{ jobs: 'artist-play' }, 'Did you mean artist-plays?'],
  [{ jobs: '' }, 'jobs is empty'],
  [{ name: 'my lake' }, 'name cannot be "my lake"'],
  [{ inputBucket: 's3://uploads' }, 'inputBucket must be the bare name'],
  [{ inputBucket: 'same', lakeBucket: 'same' }, 'are the same bucket'],
])('refuses the options %j', (options, message) => {
  expect(() => appStack(options)).toThrow(
    expect.objectContaining({ name: 'BadUsage', message: expect.stringContaining(message) }),
  );
});
