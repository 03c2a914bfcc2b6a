import { Duration, Stack } from 'aws-cdk-lib';
import * as cloudwatch from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import { CfnQueryDefinition } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import type { Configuration } from './configuration';
import { pascalCase } from './output-names';
import type { Pipeline } from './pipeline';
import type { MetricName } from './runtime/protocol';
import { REDELIVERY } from './trigger';

/** Bells come about hourly at the least, and an alarm should stay on from one to the next. */
const HOURLY = { period: Duration.hours(1) };

interface AlarmKind {
  /** Its heading in the runbook. */
  readonly title: string;
  readonly meaning: string;
  readonly threshold: number;
  metric(pipeline: Pipeline): cloudwatch.IMetric;
}

/** Each goes off when its metric reaches its threshold. CloudWatch bills each metric that an alarm reads. */
const ALARMS: readonly AlarmKind[] = [
  {
    title: 'Run failed',
    meaning: 'A run failed or timed out. Its record in the lake has the cause.',
    threshold: 1,
    metric: ({ workflow: { stateMachine } }) =>
      new cloudwatch.MathExpression({
        ...HOURLY,
        expression: 'FILL(failed, 0) + FILL(timedOut, 0)',
        usingMetrics: { failed: stateMachine.metricFailed(), timedOut: stateMachine.metricTimedOut() },
      }),
  },
  {
    title: 'File refused',
    meaning: 'A file was refused. The other files were published.',
    threshold: 1,
    metric: (pipeline) => pipeline.metric('FilesRefused', HOURLY),
  },
  {
    title: 'Trigger stuck',
    meaning: 'A bell has waited for a quarter of an hour, and was not answered.',
    // SQS leaves out of this age any message that was received three times, so it must go off before the third.
    threshold: 1.5 * REDELIVERY.toSeconds(),
    metric: ({ queue }) => queue.metricApproximateAgeOfOldestMessage(HOURLY),
  },
];

/** How many metrics the alarms of a job, or of a whole project, read, for the bill. A test holds it to the template. */
export const ALARM_METRICS = 4;

/** Lists the jobs that logged an error or a refusal, the latest first. */
const PROBLEMS_QUERY = `filter level in ["ERROR", "WARN"]
| stats count(*) as lines, max(@timestamp) as lastSeen, latest(coalesce(cause, error.message, message)) as problem by job
| sort lastSeen desc`;

/** The alarms of every pipeline, and one dashboard. */
export class Monitoring extends Construct {
  readonly alarms: readonly cloudwatch.Alarm[];
  readonly dashboard?: cloudwatch.Dashboard;

  constructor(
    scope: Construct,
    id: string,
    pipelines: readonly Pipeline[],
    { alarmTopic, dashboard = true }: Configuration,
  ) {
    super(scope, id);
    this.alarms = pipelines.flatMap((pipeline) => this.newAlarms(pipeline));
    if (alarmTopic) for (const alarm of this.alarms) alarm.addAlarmAction(new SnsAction(alarmTopic));
    if (!dashboard) return;
    this.dashboard = new cloudwatch.Dashboard(this, 'Dashboard', {
      defaultInterval: Duration.days(3),
      widgets: [
        [new cloudwatch.AlarmStatusWidget({ title: 'Alarms', alarms: [...this.alarms], width: 24 })],
        ...pipelines.map(graphsOf),
      ],
    });
  }

  private newAlarms(pipeline: Pipeline): cloudwatch.Alarm[] {
    const { label, isProject } = pipeline.site;
    const findJob = isProject ? ` ${this.addProblemsQuery(pipeline)}` : '';
    return ALARMS.map(({ title, meaning, threshold, metric }) => {
      const anchor = title.toLowerCase().replaceAll(' ', '-');
      // No job's id has a dash, not even that of a job named project.
      const id = isProject ? `Project-${pascalCase(title)}` : pascalCase(`${label} ${title}`);
      return new cloudwatch.Alarm(this, id, {
        alarmDescription: `shardlake ${label}: ${meaning}${findJob} Runbook: docs/operating.md#${anchor}`,
        metric: metric(pipeline),
        threshold,
        evaluationPeriods: 1,
        treatMissingData: cloudwatch.TreatMissingData.NOT_BREACHING,
      });
    });
  }

  /** A project's metrics name no job, but its log does. Returns how to get from an alarm to the table. */
  private addProblemsQuery({ site, logGroup }: Pipeline): string {
    const name = `shardlake/${site.configuration.workGroupName}/tables with problems`;
    new CfnQueryDefinition(this, 'Problems', {
      name,
      logGroupNames: [logGroup.logGroupName],
      queryString: PROBLEMS_QUERY,
    });
    return `To find the table, run "shardlake status --stack ${Stack.of(this).stackName}", or the saved Logs Insights query "${name}".`;
  }
}

function graphsOf(pipeline: Pipeline): cloudwatch.IWidget[] {
  const { stateMachine } = pipeline.workflow;
  const graph = (title: string, left: cloudwatch.IMetric[], right: cloudwatch.IMetric[]): cloudwatch.IWidget =>
    new cloudwatch.GraphWidget({ title: `${pipeline.site.label}: ${title}`, left, right, width: 8, ...HOURLY });
  const hourly = (name: MetricName): cloudwatch.IMetric => pipeline.metric(name, HOURLY);
  const longest = stateMachine.metricTime({ ...HOURLY, statistic: cloudwatch.Stats.MAXIMUM });
  return [
    graph('runs', [hourly('RunsPublished'), stateMachine.metricFailed(HOURLY)], [longest]),
    graph('input', [hourly('RecordsAccepted')], [hourly('InputBytes')]),
    graph('bad input', [hourly('RecordsRejected')], [hourly('FilesRefused')]),
  ];
}
