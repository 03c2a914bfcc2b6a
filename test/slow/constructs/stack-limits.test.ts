import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CfnOutput, CfnParameter, CfnResource, type Stack } from 'aws-cdk-lib';
import { Shardlake } from '../../../lib/constructs/shardlake';
import { LEAST_JOB_RESOURCES } from '../../../lib/constructs/stack-limits';
import { manyNames, writeProject } from '../../constructs/projects';
import { appStack, embed, scratch, synthesize } from '../../constructs/synthesize';

/** The paths of `count` small tables. */
function tables(count: number, prefix = 'table'): string[] {
  const folder = mkdtempSync(join(scratch, 'tables-'));
  return Array.from({ length: count }, (_, at) => {
    const path = join(folder, `${prefix}${at}.ts`);
    const definition = { name: `${prefix}${at}`, format: 'csv', columns: { id: 'bigint' } };
    writeFileSync(
      path,
      `import { defineTable } from 'shardlake';\nexport default defineTable(${JSON.stringify(definition)});`,
    );
    return path;
  });
}

const addHandles = (stack: Stack, count: number) =>
  Array.from(
    { length: count },
    (_, at) => new CfnResource(stack, `Own${at}`, { type: 'AWS::CloudFormation::WaitConditionHandle' }),
  );

it('refuses 20 jobs before it makes any, and names both ways on', () => {
  const jobs = tables(20);
  const message = /at least 680 resources, where the limit is 500.*-c project=.*-c database=/;
  expect(() => appStack({ jobs: jobs.join() })).toThrow(message);
  expect(() => embed(() => ({ jobs }))).toThrow(message);
});

it('refuses a project whose Glue tables alone are too many', () => {
  expect(() => appStack({ project: writeProject(manyNames(251)) })).toThrow(
    /at least 502 resources, where the limit is 500\. Move some tables.*-c database=/,
  );
});

it('counts the jobs of all the constructs in a stack', () => {
  const { stack } = embed();
  expect(() => new Shardlake(stack, 'Second', { jobs: tables(14) })).toThrow('Each of the 15 jobs');
});

it('expects of a job no more resources than the smallest takes', () => {
  const resourcesOf = (jobs: string[]) => synthesize(embed(() => ({ jobs })).stack).resources.length;
  const [first, second] = tables(2) as [string, string];
  const unwatched = { job: second, sources: { rows: { watch: false } } };
  expect(resourcesOf([first, unwatched as never]) - resourcesOf([first])).toBe(LEAST_JOB_RESOURCES);
});

it('takes exactly 500 resources, the user’s own included, and no more', () => {
  const room = 500 - synthesize(embed().stack).resources.length;
  const withOwn = (count: number, context = {}) => {
    const { stack } = embed(undefined, context);
    addHandles(stack, count);
    return synthesize(stack).resources;
  };
  expect(withOwn(room)).toHaveLength(500);
  expect(() => withOwn(room + 1)).toThrow(
    /Host is too large for CloudFormation: it would have 501 resources.*second stack/,
  );
  expect(withOwn(room + 1, { '@aws-cdk/core:stackResourceLimit': 0 })).toHaveLength(501);
});

it('measures the template in bytes, as it is written', () => {
  const bytes = Buffer.byteLength(JSON.stringify(synthesize(embed().stack).json, null, 1));
  const padded = (context = {}) => {
    const { stack } = embed(undefined, context);
    stack.addMetadata('Padding', 'é'.repeat((1_001_000 - bytes) / 2));
    return synthesize(stack);
  };
  expect(padded).toThrow(/1,00\d,\d{3} bytes of template, where the limit is 1,000,000/);
  expect(padded({ '@aws-cdk/core:suppressTemplateIndentation': true }).json.Metadata.Padding).toBeDefined();
});

it('counts outputs and parameters', () => {
  const { stack } = embed();
  for (let at = 0; at < 201; at++)
    new CfnOutput(stack, `Out${at}`, { value: new CfnParameter(stack, `In${at}`).valueAsString });
  expect(() => synthesize(stack)).toThrow(/201 outputs, where the limit is 200; and 20\d parameters/);
});
