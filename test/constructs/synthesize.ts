import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { App, RemovalPolicy, Size, Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { Schedule } from 'aws-cdk-lib/aws-events';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { Shardlake } from '../../lib/constructs/shardlake';
import type { ShardlakeProps } from '../../lib/constructs/shardlake-props';
import { stackFromContext } from '../../lib/constructs/shardlake-stack';
import { packageRoot } from '../../lib/package-root';

// CDK's template validator takes seconds to start in each test file. The checkers' tests turn it on.
process.env.CDK_VALIDATION = 'false';

export const scratch = mkdtempSync(join(tmpdir(), 'constructs-'));
afterAll(() => rmSync(scratch, { recursive: true }));

export const readJson = (path: string) => JSON.parse(readFileSync(path, 'utf8'));

const newApp = (context: Record<string, unknown> = {}) =>
  new App({ outdir: mkdtempSync(join(scratch, 'out-')), context });

/** What `cdk deploy` makes, given these `-c` options. */
export const appStack = (options: Record<string, string> = {}) =>
  stackFromContext(newApp({ ...readJson(join(packageRoot, 'cdk.json')).context, ...options }));

/** The construct in someone else's stack. */
export function embed(propsOf: (stack: Stack) => ShardlakeProps = () => ({}), context = {}) {
  const stack = new Stack(newApp(context), 'Host');
  return { stack, lake: new Shardlake(stack, 'Lake', { jobs: ['artist-plays'], ...propsOf(stack) }) };
}

export const unusualProps = (stack: Stack): ShardlakeProps => ({
  jobs: [{ job: 'music-analytics', settings: { timezone: 'Asia/Kolkata' } }],
  encryptionKey: new Key(stack, 'Key', { enableKeyRotation: true }),
  alarmTopic: Topic.fromTopicArn(stack, 'Topic', 'arn:aws:sns:us-east-1:123456789012:alarms'),
  schedule: Schedule.cron({ hour: '4', minute: '0' }),
  removalPolicy: RemovalPolicy.DESTROY,
  memorySize: Size.gibibytes(2),
  shardSize: Size.mebibytes(32),
  concurrency: 7,
  mirrorDeletes: true,
});

/** Turns intrinsics into text: a reference into `<id>`, and an attribute into `<id.name>`. */
function flatten(value) {
  if (Array.isArray(value)) return value.map(flatten);
  if (typeof value !== 'object' || value === null) return value;
  if (value.Ref) return value.Ref === 'AWS::Partition' ? 'aws' : `<${value.Ref}>`;
  if (value['Fn::GetAtt']) return `<${value['Fn::GetAtt'].join('.')}>`;
  if (value['Fn::Join']) return flatten(value['Fn::Join'][1]).join(value['Fn::Join'][0]);
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, flatten(inner)]));
}

export function synthesize(stack: Stack) {
  const json = Template.fromStack(stack).toJSON();
  const resources = Object.entries(flatten(json.Resources)).map(([id, resource]) => ({ id, ...resource }));
  const all = (type: string, id = /./) => resources.filter((it) => it.Type === `AWS::${type}` && id.test(it.id));
  const one = (type: string, id = /./) => {
    expect(all(type, id)).toHaveLength(1);
    return all(type, id)[0].Properties;
  };

  /** Each action that a role is allowed, with its resources. */
  function rightsOf(role: RegExp) {
    const rights: Record<string, string[]> = {};
    const policies = all('IAM::Policy').filter((it) => it.Properties.Roles.some((name) => role.test(name)));
    for (const { Action, Resource } of policies.flatMap((it) => it.Properties.PolicyDocument.Statement)) {
      for (const action of [Action].flat()) rights[action] = [rights[action] ?? [], Resource].flat().sort();
    }
    return rights;
  }

  const definitions = () =>
    all('StepFunctions::StateMachine').map(({ Properties }) => JSON.parse(Properties.DefinitionString));
  return { json, resources, all, one, rightsOf, definitions, outputs: flatten(json.Outputs ?? {}) };
}
