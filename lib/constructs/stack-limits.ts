import { STACK_RESOURCE_LIMIT_CONTEXT, Stack } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { tablesOf } from '../engine/state/tables';
import { BadUsage } from '../errors';
import type { ChosenJob } from './configuration';

/** CloudFormation's limits on one template, which no account can raise. */
const LIMITS = { resources: 500, 'bytes of template': 1_000_000, outputs: 200, parameters: 200 };

type Usage = Partial<Record<keyof typeof LIMITS, number>>;

/** What a job under `jobs` takes if none of its sources is watched. A test holds it to the template. */
export const LEAST_JOB_RESOURCES = 34;

/** CDK has no public way to render a template before it writes it. */
interface StackInternals {
  _toCloudFormation?(): Partial<Record<'Resources' | 'Outputs' | 'Parameters', object>>;
  readonly _suppressTemplateIndentation?: boolean;
}

/** Nothing, under a release of CDK that renders in another way: its own checks then apply. */
function usageOf(stack: Stack): Usage {
  const internals = stack as unknown as StackInternals;
  const template = internals._toCloudFormation?.();
  if (template === undefined) return {};
  const text = JSON.stringify(template, undefined, internals._suppressTemplateIndentation ? undefined : 1);
  return {
    resources: Object.keys(template.Resources ?? {}).length,
    'bytes of template': Buffer.byteLength(text),
    outputs: Object.keys(template.Outputs ?? {}).length,
    parameters: Object.keys(template.Parameters ?? {}).length,
  };
}

/** An app can set CDK's limit on resources, and 0 turns it off. */
function limitsOf({ node }: Stack): typeof LIMITS {
  const resources = Number(node.tryGetContext(STACK_RESOURCE_LIMIT_CONTEXT) ?? LIMITS.resources);
  return { ...LIMITS, resources: resources > 0 ? resources : Infinity };
}

function remedyFor(ownJobs: number): string {
  const split =
    'a second stack that shares the Glue database (the prop database, or -c name=<second> -c database=<name>)';
  return ownJobs > 1
    ? `Each of the ${ownJobs} jobs under jobs has its own functions, roles and state machine. Put your tables in a project, ` +
        `where they share these (the prop project, or -c project=<folder>), or move some jobs to ${split}.`
    : `Move some tables, or other resources, to ${split}.`;
}

function check(stack: Stack, usage: Usage, bound: '' | 'at least ', ownJobs: number): void {
  const excesses = Object.entries(limitsOf(stack)).flatMap(([what, limit]) => {
    const used = usage[what as keyof Usage] ?? 0;
    const [usedText, limitText] = [used, limit].map((count) => count.toLocaleString('en-US'));
    return used > limit ? `${bound}${usedText} ${what}, where the limit is ${limitText}` : [];
  });
  if (excesses.length === 0) return;
  throw new BadUsage(
    `The stack ${stack.node.path} is too large for CloudFormation: it would have ${excesses.join('; and ')}. ` +
      `${remedyFor(ownJobs)} See docs/deploying.md#how-many-tables-fit.`,
  );
}

/** For each stack that is checked, the jobs with their own pipelines in all its constructs. */
const ownJobsByStack = new WeakMap<Stack, number>();

/**
 * Stops synthesis if the stack of `scope` could not be deployed. Far too many jobs stop it at once, before any is bundled.
 * The exact check waits until the app is complete, so that it counts the user's own resources too.
 */
export function enforceStackLimits(scope: Construct, jobs: readonly ChosenJob[]): void {
  const stack = Stack.of(scope);
  const ownJobs = jobs.filter(({ inProject }) => !inProject).length;
  const projectTables = jobs.flatMap(({ job, inProject }) => (inProject ? tablesOf(job) : [])).length;
  const earlier = ownJobsByStack.get(stack);
  const total = (earlier ?? 0) + ownJobs;
  ownJobsByStack.set(stack, total);
  check(stack, { resources: total * LEAST_JOB_RESOURCES + projectTables }, 'at least ', total);
  if (earlier !== undefined) return;
  stack.node.addValidation({
    validate: (): string[] => {
      check(stack, usageOf(stack), '', ownJobsByStack.get(stack)!);
      return [];
    },
  });
}
