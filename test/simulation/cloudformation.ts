import { type Api, AwsError, escapeXml } from './requests';
import type { Template } from './template';

/** Enough of CloudFormation for a command to find a stack by its outputs. */
export const cloudFormation = (deployed: () => Template): Api => ({
  DescribeStacks: ({ StackName }: { StackName?: string }) => {
    const { assembly, stackId, outputs } = deployed();
    if (![undefined, assembly.stackName, stackId].includes(StackName)) {
      throw new AwsError('ValidationError', `Stack with id ${StackName} does not exist`);
    }
    const members = Object.entries(outputs).map(
      ([key, value]) => `<member><OutputKey>${key}</OutputKey><OutputValue>${escapeXml(value)}</OutputValue></member>`,
    );
    return `<DescribeStacksResponse><DescribeStacksResult><Stacks><member>
      <StackName>${assembly.stackName}</StackName><StackId>${stackId}</StackId>
      <StackStatus>CREATE_COMPLETE</StackStatus><Outputs>${members.join('')}</Outputs>
    </member></Stacks></DescribeStacksResult></DescribeStacksResponse>`;
  },
});
