import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { largeProject } from '../constructs/projects';
import { appStack, embed, scratch, synthesize, unusualProps } from '../constructs/synthesize';
import { pythonBin } from './python';

/** CDK makes a function depend on its role, which the function already refers to. */
const REDUNDANT_DEPENDS_ON = 'W3005';

let cfnLint: string;
beforeAll(() => {
  cfnLint = join(pythonBin('cfn-lint', ['cfn-lint==1.64.0']), 'cfn-lint');
}, 600_000);

function findingsOf(template: object): string[] {
  const path = join(scratch, 'template.json');
  writeFileSync(path, JSON.stringify(template));
  const args = ['--format', 'json', '--ignore-checks', REDUNDANT_DEPENDS_ON, '--template', path];
  const { stdout, stderr } = spawnSync(cfnLint, args, { encoding: 'utf8' });
  expect(stderr).toBe('');
  return JSON.parse(stdout).map(({ Rule, Message, Location }) => `${Rule.Id} ${Location.Path?.join('/')}: ${Message}`);
}

it.each([
  ['the default stack', () => appStack()],
  ['adopted buckets', () => appStack({ jobs: 'top-pages', inputBucket: 'old-in', lakeBucket: 'old-lake' })],
  ['unusual props', () => embed(unusualProps).stack],
  ['a project of 150 tables', () => largeProject(() => ({ jobs: ['top-pages'] })).stack],
])('cfn-lint finds nothing in %s', (_, newStack) => {
  expect(findingsOf(synthesize(newStack()).json)).toEqual([]);
});

it('cfn-lint would find a queue that hides its messages for less time than their function may take', () => {
  const { json, all } = synthesize(embed().stack);
  json.Resources[all('SQS::Queue')[0].id].Properties.VisibilityTimeout = 1;
  expect(findingsOf(json).join()).toMatch(/visibility timeout/i);
});
