import { Stack } from 'aws-cdk-lib';
import { Shardlake } from '../../../lib/constructs/shardlake';
import { appStack, embed, synthesize } from '../../constructs/synthesize';

it('puts the tables of two stacks in one database, and keeps their workgroups, metrics and events apart', () => {
  for (const [name, job] of [
    ['One', 'artist-plays'],
    ['Two', 'top-pages'],
  ] as const) {
    const stack = appStack({ name, jobs: job, database: 'shared' });
    stack.shardlake.job(job).onRunPublished('Tell');
    const made = synthesize(stack);
    const own = name.toLowerCase();
    expect(made.all('Glue::Database')).toEqual([]);
    expect(new Set(made.all('Glue::Table').map((it) => it.Properties.DatabaseName))).toEqual(new Set(['shared']));
    expect(made.one('Athena::WorkGroup').Name).toBe(own);
    expect(made.outputs.Database.Value).toBe('shared');
    expect(made.one('Events::Rule', /Tell/).EventPattern.detail.workGroup).toEqual([own]);
    expect(stack.shardlake.job(job).metricFilesRefused().dimensions!.service).toBe(own);
    expect(JSON.parse(made.one('Lambda::Function', /FunctionsLead/).Environment.Variables.SHARDLAKE)).toMatchObject({
      database: 'shared',
      workGroup: own,
    });
    expect(made.rightsOf(/LeadRole/)['glue:BatchCreatePartition']).toContainEqual(
      expect.stringMatching(/:database\/shared$/),
    );
  }
});

it('takes the database of a construct in another stack, and is deployed after it', () => {
  const { stack, lake } = embed();
  const second = new Stack(stack.node.root, 'Second');
  new Shardlake(second, 'Lake', { jobs: ['top-pages'], database: lake, lakeFormation: true });
  const made = synthesize(second);
  expect(made.all('Glue::Database')).toEqual([]);
  expect(made.one('Athena::WorkGroup').Name).not.toBe(synthesize(stack).one('Athena::WorkGroup').Name);
  expect(second.dependencies).toEqual([stack]);
});

it.each([
  ['My Lake', 'database cannot be "My Lake"'],
  ['', 'database cannot be ""'],
  ['shardlake', 'CloudFormation would delete it with its tables'],
])('refuses the database "%s"', (database, message) => {
  expect(() => appStack({ jobs: 'artist-plays', database })).toThrow(message);
});
