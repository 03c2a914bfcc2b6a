import { Metric, type MetricOptions, Stats } from 'aws-cdk-lib/aws-cloudwatch';
import type { Grant, IGrantable } from 'aws-cdk-lib/aws-iam';
import type { ILogGroup } from 'aws-cdk-lib/aws-logs';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { withOwnPolicy } from './acknowledge';
import { JobFunctions } from './job-functions';
import type { Area } from './job-input';
import type { PipelineSite } from './pipeline-site';
import { denyOtherJobs } from './project-access';
import { METRIC_NAMESPACE, type MetricName, metricDimensions } from './runtime/protocol';
import { Trigger } from './trigger';
import { Workflow } from './workflow/workflow';

/**
 * The queue, functions and state machine that run a project, or one job of `jobs`. It is no construct itself, because
 * the logical ids of a job's parts come from their place directly below its `JobPipeline`.
 */
export class Pipeline {
  readonly queue: IQueue;
  readonly logGroup: ILogGroup;
  readonly workflow: Workflow;

  constructor(
    private readonly scope: Construct,
    readonly site: PipelineSite,
  ) {
    const trigger = new Trigger(scope, 'Trigger', site);
    const functions = new JobFunctions(scope, 'Functions', site, trigger.queue);
    this.workflow = new Workflow(scope, 'Workflow', site, functions);
    if (site.isProject) denyOtherJobs(this.workflow, site, [...functions.roles, this.workflow.stateMachine.role]);
    trigger.connect(functions.start, this.workflow);
    this.queue = trigger.queue;
    this.logGroup = functions.logGroup;
  }

  /** Lets `grantee` add, replace and list files in `areas`, and ask for a run. */
  grantUpload(grantee: IGrantable, areas: readonly Area[]): Grant {
    const { storage } = this.site;
    const uploader = withOwnPolicy(grantee, storage);
    return areas
      .map(({ bucket, prefixes }) => storage.grant(uploader, bucket, { write: prefixes }))
      .reduce((all, grant) => all.combine(grant), this.queue.grant(uploader, 'sqs:SendMessage'));
  }

  /** The sum over all the pipeline's jobs. */
  metric(metricName: MetricName, options?: MetricOptions): Metric {
    const { configuration, isProject, label } = this.site;
    return new Metric({
      namespace: METRIC_NAMESPACE,
      metricName,
      dimensionsMap: metricDimensions(configuration.workGroupName, isProject ? undefined : label),
      statistic: Stats.SUM,
      ...options,
    }).attachTo(this.scope);
  }
}
