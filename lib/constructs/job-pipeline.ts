import { Validations } from 'aws-cdk-lib';
import { Metric, type MetricOptions, Stats } from 'aws-cdk-lib/aws-cloudwatch';
import { type EventPattern, type OnEventOptions, Rule } from 'aws-cdk-lib/aws-events';
import type { Grant, IGrantable } from 'aws-cdk-lib/aws-iam';
import type { ILogGroup } from 'aws-cdk-lib/aws-logs';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { IStateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import { Construct } from 'constructs';
import { tablesOf } from '../engine/state/tables';
import { withOwnPolicy } from './acknowledge';
import { JobFunctions, type JobSite } from './job-functions';
import { doubtfulPrefixesOf, overlapsOf, uploadAreas } from './job-input';
import { METRIC_NAMESPACE, type MetricName, metricDimensions, PUBLISHED_EVENT } from './runtime/protocol';
import { failedExecutions, Trigger } from './trigger';
import { Workflow } from './workflow/workflow';

/** One deployed job. */
export class JobPipeline extends Construct {
  readonly jobName: string;
  readonly sourceNames: readonly string[];
  readonly tableNames: readonly string[];
  /** An execution waits its turn, and its input may carry `rebuild`, `forget` and `onMissing`. */
  readonly stateMachine: IStateMachine;
  /** Any message here asks for a run. */
  readonly queue: IQueue;
  /** The log of all the job's functions. */
  readonly logGroup: ILogGroup;
  private readonly workflow: Workflow;

  constructor(
    scope: Construct,
    id: string,
    private readonly site: JobSite,
  ) {
    super(scope, id);
    for (const overlap of overlapsOf(site)) Validations.of(this).addWarning('shardlake:overlappingSources', overlap);
    for (const doubt of doubtfulPrefixesOf(site)) Validations.of(this).addWarning('shardlake:prefix', doubt);
    const trigger = new Trigger(this, 'Trigger', site);
    const functions = new JobFunctions(this, 'Functions', site, trigger.queue);
    this.workflow = new Workflow(this, 'Workflow', { ...site, jobs: [site], isProject: false }, functions);
    trigger.connect(functions.start, this.workflow);

    this.jobName = site.job.name;
    this.sourceNames = Object.keys(site.job.sources);
    this.tableNames = tablesOf(site.job).map(({ name }) => name);
    this.stateMachine = this.workflow.stateMachine;
    this.queue = trigger.queue;
    this.logGroup = functions.logGroup;
  }

  /** Lets `grantee` add, replace and list this job's input files, and ask for a run. It cannot read or delete them. */
  grantUpload(grantee: IGrantable): Grant {
    const { storage } = this.site;
    const uploader = withOwnPolicy(grantee, storage);
    return uploadAreas(this.site)
      .map(({ bucket, prefixes }) => storage.grant(uploader, bucket, { write: prefixes }))
      .reduce((all, grant) => all.combine(grant), this.queue.grant(uploader, 'sqs:SendMessage'));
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
    return this.onEvent(id, options, failedExecutions(this.workflow));
  }

  metricRunsPublished(options?: MetricOptions): Metric {
    return this.metric('RunsPublished', options);
  }

  metricRunsFailed(options?: MetricOptions): Metric {
    return this.stateMachine.metricFailed(options);
  }

  metricFilesRefused(options?: MetricOptions): Metric {
    return this.metric('FilesRefused', options);
  }

  metricRecordsAccepted(options?: MetricOptions): Metric {
    return this.metric('RecordsAccepted', options);
  }

  metricRecordsRejected(options?: MetricOptions): Metric {
    return this.metric('RecordsRejected', options);
  }

  metricInputBytes(options?: MetricOptions): Metric {
    return this.metric('InputBytes', options);
  }

  private metric(metricName: MetricName, options?: MetricOptions): Metric {
    return new Metric({
      namespace: METRIC_NAMESPACE,
      metricName,
      dimensionsMap: metricDimensions(this.site.configuration.workGroupName, this.jobName),
      statistic: Stats.SUM,
      ...options,
    }).attachTo(this);
  }

  private onEvent(id: string, options: OnEventOptions | undefined, pattern: EventPattern): Rule {
    const rule = new Rule(this, id, options);
    rule.addEventPattern(pattern);
    rule.addTarget(options?.target);
    return rule;
  }
}
