import { DescribeExecutionCommand, ExecutionDoesNotExist, SFNClient, StartExecutionCommand } from '@aws-sdk/client-sfn';
import { Lease } from '../lib/engine/state/lease';
import { AWS_CLIENT_OPTIONS } from '../lib/storage/aws-client-options';
import { deployment, lake } from './deployment';
import { type StopTime, Turns } from './turns';

const client = new SFNClient(AWS_CLIENT_OPTIONS);

export const lease = new Lease(lake, deployment.job);

export const turnsOf = (ownArn: string): Turns => new Turns(lease, ownArn, stopTime);

async function stopTime(executionArn: string): ReturnType<StopTime> {
  try {
    const { status, stopDate } = await client.send(new DescribeExecutionCommand({ executionArn }));
    // A redriven execution is running again, whatever its stop date says.
    return status === 'RUNNING' || stopDate === undefined ? 'running' : stopDate.getTime();
  } catch (error) {
    if (error instanceof ExecutionDoesNotExist) return 'unknown';
    throw error;
  }
}

/** Step Functions picks the name: one that we chose could be blocked by a run of the last 90 days. */
export async function startForBell(stateMachineArn: string): Promise<void> {
  await client.send(new StartExecutionCommand({ stateMachineArn, input: JSON.stringify({ bell: true }) }));
}
