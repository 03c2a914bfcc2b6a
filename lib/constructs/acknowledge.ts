import { Validations } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';

/** The rules of cdk-nag's AwsSolutions pack that the construct departs from, each with its reason. */
const REASONS = {
  S1: 'Access logs need a further bucket and a retention policy, which are the owner’s to choose. Pass in a bucket that has them.',
  L1: 'The runtime is pinned to the version of Node that the handlers are tested on, and does not move with CDK.',
  SQS3: 'A message is only a doorbell and holds nothing to recover: the next run lists the bucket. An alarm tells of a stuck queue.',
  SF1: 'A Standard workflow keeps its whole history for 90 days, and every run stores a record in the lake.',
  SF2: 'A run has up to thousands of child executions, and X-Ray does not follow a Distributed Map into them.',
  IAM4: 'The role belongs to CDK’s own handler for the notifications of an existing bucket, and the policy lets it write its log.',
  IAM5: 'Each wildcard ends a prefix of one bucket, or stands for the executions of one state machine. No action has one.',
} as const;

/** So that an app which runs cdk-nag is not stopped by this construct. */
export function acknowledge(scope: IConstruct, ...rules: (keyof typeof REASONS)[]): void {
  Validations.of(scope).acknowledge(...rules.map((rule) => ({ id: `AwsSolutions-${rule}`, reason: REASONS[rule] })));
}
