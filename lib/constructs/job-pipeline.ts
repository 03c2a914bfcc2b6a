import { Validations } from 'aws-cdk-lib';
import type { Metric, MetricOptions } from 'aws-cdk-lib/aws-cloudwatch';
import { type EventPattern, type OnEventOptions, Rule } from 'aws-cdk-lib/aws-events';
import type { Grant, IGrantable } from 'aws-cdk-lib/aws-iam';
import type { ILogGroup } from 'aws-cdk-lib/aws-logs';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { IStateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import { Construct } from 'constructs';
import { tablesOf } from '../engine/state/tables';
import type { JobSite } from './job-functions';
import { doubtfulPrefixesOf, overlapsOf, uploadAreas } from './job-input';
import type { Pipeline } from './pipeline';
import { executionNamePrefix, PUBLISHED_EVENT } from './runtime/protocol';
import { failedExecutions } from './trigger';

/** One deployed job. A project's jobs share their state machine, queue, log group and metrics. */
export class JobPipeline extends Construct {
  readonly jobName: string;
  readonly sourceNames: readonly string[];
  readonly tableNames: readonly string[];
  /** An execution waits its turn, and its input may carry `rebuild`, `forget` and `onMissing`. In a project it must carry `job`. */
  readonly stateMachine: IStateMachine;
  /** Any message here asks for a run. In a project it asks for all jobs, unless it is `{"job": "<name>"}`. */
  readonly queue: IQueue;
  /** The log of all the job's functions. */
  readonly logGroup: ILogGroup;
  private readonly pipeline: Pipeline;

  constructor(
    scope: Construct,
    id: string,
    private readonly site: JobSite,
    pipelineIn: (scope: Construct) => Pipeline,
  ) {
    super(scope, id);
    for (const overlap of overlapsOf(site)) Validations.of(this).addWarning('shardlake:overlappingSources', overlap);
    for (const doubt of doubtfulPrefixesOf(site)) Validations.of(this).addWarning('shardlake:prefix', doubt);
    this.pipeline = pipelineIn(this);

    this.jobName = site.job.name;
    this.sourceNames = Object.keys(site.job.sources);
    this.tableNames = tablesOf(site.job).map(({ name }) => name);
    this.stateMachine = this.pipeline.workflow.stateMachine;
    this.queue = this.pipeline.queue;
    this.logGroup = this.pipeline.logGroup;
  }

  /** Lets `grantee` add, replace and list this job's input files, and ask for a run. It cannot read or delete them. */
  grantUpload(grantee: IGrantable): Grant {
    return this.pipeline.grantUpload(grantee, uploadAreas(this.site));
  }

  /** Lets `grantee` query this job's tables in the workgroup, and read its stored reports. */
  grantQuery(grantee: IGrantable): Grant {
    return this.site.queryLayer.grantQuery(grantee, [this.site.job]);
  }

  /** Matches each run that changed the lake, at least once. The event's detail has the run's id and counts. */
  onRunPublished(id: string, options?: OnEventOptions): Rule {
    return this.onEvent(id, options, {
      source: [PUBLISHED_EVENT.source],
      detailType: [PUBLISHED_EVENT.detailType],
      detail: { workGroup: [this.site.configuration.workGroupName], job: [this.jobName] },
    });
  }

  /** Matches each run that failed, timed out or was stopped. The event is Step Functions' own. */
  onRunFailed(id: string, options?: OnEventOptions): Rule {
    const namePrefix = this.site.inProject ? executionNamePrefix(this.jobName) : '';
    return this.onEvent(id, options, failedExecutions(this.pipeline.workflow, namePrefix));
  }

  metricRunsPublished(options?: MetricOptions): Metric {
    return this.pipeline.metric('RunsPublished', options);
  }

  metricRunsFailed(options?: MetricOptions): Metric {
    return this.stateMachine.metricFailed(options);
  }

  metricFilesRefused(options?: MetricOptions): Metric {
    return this.pipeline.metric('FilesRefused', options);
  }

  metricRecordsAccepted(options?: MetricOptions): Metric {
    return this.pipeline.metric('RecordsAccepted', options);
  }

  metricRecordsRejected(options?: MetricOptions): Metric {
    return this.pipeline.metric('RecordsRejected', options);
  }

  metricInputBytes(options?: MetricOptions): Metric {
    return this.pipeline.metric('InputBytes', options);
  }

  private onEvent(id: string, options: OnEventOptions | undefined, pattern: EventPattern): Rule {
    const rule = new Rule(this, id, options);
    rule.addEventPattern(pattern);
    rule.addTarget(options?.target);
    return rule;
  }
}
