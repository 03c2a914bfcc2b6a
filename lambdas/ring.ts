import { SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import type { Bell } from '../lib/constructs/runtime/protocol';
import { AWS_CLIENT_OPTIONS } from '../lib/storage/aws-client-options';
import { deployment } from './deployment';

// Left to itself, this client would send to the queue URL's host rather than to a configured endpoint.
const queue = new SQSClient({ ...AWS_CLIENT_OPTIONS, useQueueUrlAsEndpoint: false });

/** Puts a bell in the queue. */
export async function ring(bell: Bell, DelaySeconds?: number): Promise<void> {
  await queue.send(
    new SendMessageCommand({ QueueUrl: deployment.queueUrl, MessageBody: JSON.stringify(bell), DelaySeconds }),
  );
}
