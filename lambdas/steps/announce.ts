import { Metrics, MetricUnit } from '@aws-lambda-powertools/metrics';
import { EventBridgeClient, PutEventsCommand } from '@aws-sdk/client-eventbridge';
import {
  METRIC_NAMESPACE,
  type MetricName,
  metricDimensions,
  PUBLISHED_EVENT,
  type Run,
} from '../../lib/constructs/runtime/protocol';
import type { RunRecord } from '../../lib/engine/protocol/run-record';
import { AWS_CLIENT_OPTIONS } from '../../lib/storage/aws-client-options';
import { deployment, isProject, logger } from '../deployment';

const { database, workGroup } = deployment;
const { service, ...defaultDimensions } = metricDimensions(workGroup, deployment.job);
const metrics = new Metrics({ namespace: METRIC_NAMESPACE, serviceName: service, defaultDimensions });
const events = new EventBridgeClient(AWS_CLIENT_OPTIONS);

/** An idle run writes no metric, since each metric is billed for the hours in which it has data. */
export function logRecord(record: RunRecord): void {
  logger.info('Run record', { record });
  for (const refusal of record.refusals) logger.warn('Refused a file', refusal);
  if (record.status !== 'published' && record.files.refused === 0) return;
  const values: Record<MetricName, number> = {
    RunsPublished: Number(record.status === 'published'),
    FilesRefused: record.files.refused,
    RecordsAccepted: record.records.accepted,
    RecordsRejected: record.records.rejected,
    InputBytes: record.inputBytesRead,
  };
  for (const [name, value] of Object.entries(values)) {
    metrics.addMetric(name, name === 'InputBytes' ? MetricUnit.Bytes : MetricUnit.Count, value);
  }
  if (isProject) metrics.addMetadata('job', record.job);
  metrics.publishStoredMetrics();
}

export async function announcePublished(job: string, { executionArn, runId, summary }: Run): Promise<void> {
  const entry = {
    Source: PUBLISHED_EVENT.source,
    DetailType: PUBLISHED_EVENT.detailType,
    Detail: JSON.stringify({ database, workGroup, job, runId, executionArn, ...summary }),
  };
  // PutEvents reports a failure inside a success.
  const { FailedEntryCount, Entries } = await events.send(new PutEventsCommand({ Entries: [entry] }));
  if (FailedEntryCount) throw new Error(`EventBridge did not take the run's event: ${Entries?.[0]?.ErrorCode}`);
}
