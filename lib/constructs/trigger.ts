import { Duration, Stack, Token } from 'aws-cdk-lib';
import { EventField, type EventPattern, Rule, type RuleProps, RuleTargetInput, Schedule } from 'aws-cdk-lib/aws-events';
import { SqsQueue } from 'aws-cdk-lib/aws-events-targets';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { Queue, QueueEncryption } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { acknowledge } from './acknowledge';
import { watchedAreas } from './job-input';
import type { PipelineSite } from './pipeline-site';
import { inputAreas } from './project-access';
import type { Bell } from './runtime/protocol';
import type { Workflow } from './workflow/workflow';

/** How long a burst of uploads is gathered. Lambda may wait this long on a quiet queue in any case. */
const BATCH_WINDOW = Duration.seconds(20);

/** Over the six timeouts and a window that Lambda's guide asks for. The alarm for a stuck trigger counts on it. */
export const REDELIVERY = Duration.minutes(10);

/** Matches a run's execution that ended without finishing, and whose name starts with `namePrefix`. */
export const failedExecutions = ({ executionArnPrefix }: Workflow, namePrefix = ''): EventPattern => ({
  source: ['aws.states'],
  detailType: ['Step Functions Execution Status Change'],
  detail: { status: ['FAILED', 'TIMED_OUT', 'ABORTED'], executionArn: [{ prefix: executionArnPrefix + namePrefix }] },
});

const finishedDeploys = ({ stackId }: Stack): EventPattern => ({
  source: ['aws.cloudformation'],
  detailType: ['CloudFormation Stack Status Change'],
  detail: {
    'stack-id': [stackId],
    'status-details': { status: ['CREATE_COMPLETE', 'UPDATE_COMPLETE', 'UPDATE_ROLLBACK_COMPLETE'] },
  },
});

/** Reports differ on whether an event has its key as it is, or encoded as in a form. A token is left alone. */
const spellingsOf = (prefix: string): string[] => [
  prefix,
  prefix.replace(/\$\{Token\[[^\]]+\]\}|[^/]/gu, (text) =>
    Token.isUnresolved(text) ? text : new URLSearchParams({ '': text }).toString().slice(1),
  ),
];

/** A pipeline's trigger: its queue, and the rules and schedules that send bells to it. */
export class Trigger extends Construct {
  readonly queue: Queue;

  constructor(
    scope: Construct,
    id: string,
    private readonly site: PipelineSite,
  ) {
    super(scope, id);
    const { jobs, isProject, configuration } = site;
    this.queue = new Queue(this, 'Bells', {
      encryption: QueueEncryption.SQS_MANAGED,
      enforceSSL: true,
      visibilityTimeout: REDELIVERY,
    });
    acknowledge(this.queue, 'SQS3');

    for (const [at, { bucket, prefixes }] of inputAreas(site, watchedAreas).entries()) {
      const key = [...new Set(prefixes.flatMap(spellingsOf))].map((prefix) => ({ prefix }));
      this.ringOn(
        at === 0 ? 'Upload' : `Upload${at + 1}`,
        {
          eventPattern: {
            source: ['aws.s3'],
            detailType: ['Object Created', 'Object Deleted', 'Object Restore Completed'],
            detail: { bucket: { name: [bucket.bucketName] }, ...(!prefixes.includes('') && { object: { key } }) },
          },
        },
        isProject ? 'the event' : {},
      );
    }
    // A deploy may bring new settings, new code, empty tables or a bucket that is already full.
    this.ringOn('Deploy', { eventPattern: finishedDeploys(Stack.of(this)) }, { deployed: true });
    this.ringOn('Schedule', { schedule: configuration.schedule ?? Schedule.rate(Duration.hours(1)) }, { check: true });
    // The default schedule is already as frequent as a job can ask for.
    const hours = jobs.flatMap(({ job }) => job.everyHours ?? []);
    if (configuration.schedule && hours.length > 0) {
      this.ringOn('JobSchedule', { schedule: Schedule.rate(Duration.hours(Math.min(...hours))) }, { check: true });
    }
  }

  /** Has `start` answer the bells. */
  connect(start: IFunction, workflow: Workflow): void {
    // An execution that was stopped could not ring for the bells that were dropped on its account.
    const ended: Bell = { ended: EventField.fromPath('$.detail.executionArn') };
    this.ringOn('Ended', { eventPattern: failedExecutions(workflow) }, ended);

    this.queue.grantConsumeMessages(start);
    const mapping = start.addEventSourceMapping('Bells', {
      eventSourceArn: this.queue.queueArn,
      // The largest batches that Lambda allows. A `maxConcurrency` would keep five pollers on an idle queue, not two.
      batchSize: 10_000,
      maxBatchingWindow: BATCH_WINDOW,
    });
    // A schedule rings as soon as it is made, and its run needs its rights and its tables.
    mapping.node.addDependency(workflow, ...this.site.jobs.map(({ job }) => this.site.queryLayer.scopeOf(job)));
  }

  /** An S3 event is itself a bell, whose key tells a project which job to run. */
  private ringOn(id: string, when: RuleProps, message: Bell | 'the event'): void {
    const target = new SqsQueue(
      this.queue,
      message === 'the event' ? {} : { message: RuleTargetInput.fromObject(message) },
    );
    new Rule(this, id, { ...when, targets: [target] });
  }
}
