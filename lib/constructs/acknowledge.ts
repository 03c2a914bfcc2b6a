import { Validations } from 'aws-cdk-lib';
import {
  type AddToPrincipalPolicyResult,
  type IGrantable,
  type IGroup,
  type IIdentity,
  type IPrincipal,
  type IUser,
  ManagedPolicy,
  Policy,
  type PolicyStatement,
} from 'aws-cdk-lib/aws-iam';
import { Construct, type IConstruct } from 'constructs';

/** The rules of cdk-nag's AwsSolutions pack that the construct departs from, each with its reason. */
const REASONS = {
  S1: 'Access logs need a further bucket and a retention policy, which are the owner’s to choose. Pass in a bucket that has them.',
  L1: 'The runtime is pinned to the version of Node that the handlers are tested on, and does not move with CDK.',
  SQS3: 'A message is only a doorbell and holds nothing to recover: the next run lists the bucket. An alarm tells of a stuck queue.',
  SF1: 'A Standard workflow keeps its whole history for 90 days, and every run stores a record in the lake.',
  SF2: 'A run has up to thousands of child executions, and X-Ray does not follow a Distributed Map into them.',
  IAM4: 'The role belongs to CDK’s own handler for the notifications of an existing bucket, and the policy lets it write its log.',
  IAM5: 'Each wildcard ends a prefix of one bucket, stands for the jobs and tables of a project or the executions of one state machine, or is the resource of an action that takes none. No allowed action has one.',
} as const;

/** So that an app which runs cdk-nag is not stopped by this construct. */
export function acknowledge(scope: IConstruct, ...rules: (keyof typeof REASONS)[]): void {
  Validations.of(scope).acknowledge(...rules.map((rule) => ({ id: `AwsSolutions-${rule}`, reason: REASONS[rule] })));
}

const isIdentity = (principal: IPrincipal): principal is IIdentity =>
  Construct.isConstruct(principal) && 'attachInlinePolicy' in principal;

/**
 * Stands for someone else's role, user or group. What is granted to it with a wildcard goes in a policy of `owner`'s,
 * which can be acknowledged without hiding the wildcards that others have granted.
 */
export function withOwnPolicy(grantee: IGrantable, owner: IConstruct): IGrantable {
  const identity = grantee.grantPrincipal;
  if (!isIdentity(identity)) return grantee;
  const id = `Shardlake${owner.node.addr.slice(-8)}`;
  // IAM allows a user 2 KB of inline policy, and a group 5, so theirs is a managed one and takes every statement.
  const isRole = !('userName' in identity || 'groupName' in identity);
  const newPolicy = (): Policy | ManagedPolicy => {
    const policy = isRole ? new Policy(identity, id) : new ManagedPolicy(identity, id);
    if (policy instanceof Policy) identity.attachInlinePolicy(policy);
    else if ('userName' in identity) policy.attachToUser(identity as IUser);
    else policy.attachToGroup(identity as IGroup);
    acknowledge(policy, 'IAM5');
    return policy;
  };
  const addToPrincipalPolicy = (statement: PolicyStatement): AddToPrincipalPolicyResult => {
    if (isRole && !statement.resources.some((arn) => arn.includes('*')))
      return identity.addToPrincipalPolicy(statement);
    const policy = (identity.node.tryFindChild(id) as Policy | ManagedPolicy | undefined) ?? newPolicy();
    policy.addStatements(statement);
    return { statementAdded: true, policyDependable: policy };
  };
  return { grantPrincipal: Object.assign(Object.create(identity), { addToPrincipalPolicy }) };
}
