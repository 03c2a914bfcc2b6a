import { DescribeExecutionCommand, ExecutionDoesNotExist, SFNClient, StartExecutionCommand } from '@aws-sdk/client-sfn';
import { newExecutionName } from '../lib/constructs/runtime/protocol';
import { AWS_CLIENT_OPTIONS } from '../lib/storage/aws-client-options';
import { deployment } from './deployment';
import type { ServedJob } from './served-jobs';
import { type StopTime, Turns } from './turns';

const client = new SFNClient(AWS_CLIENT_OPTIONS);

export const turnsOf = ({ lease }: ServedJob, ownArn: string): Turns =>
  new Turns(lease, ownArn, stopTime, deployment.workGroup);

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

export async function inputOf(executionArn: string): Promise<unknown> {
  const { input = '{}' } = await client.send(new DescribeExecutionCommand({ executionArn }));
  return JSON.parse(input);
}

export async function startForBell(stateMachineArn: string, job: string): Promise<void> {
  const input = JSON.stringify({ job, bell: true });
  await client.send(new StartExecutionCommand({ stateMachineArn, name: newExecutionName(job), input }));
}
