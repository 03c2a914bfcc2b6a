import { CfnOutput, Stack } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import type { JobSite } from './job-functions';
import { isInUsualPlaces, placedSources } from './job-input';
import { OUTPUTS } from './output-names';
import type { Shardlake } from './shardlake';

/** What the command line needs to find a deployment, and what a person needs to try it. */
export function addOutputs(scope: Shardlake, sites: readonly JobSite[]): void {
  const { inputBucket, lakeBucket, databaseName, workGroupName, jobs } = scope;
  const outputs = new Construct(scope, 'Outputs');
  const output = (key: string, value: string, description: string): CfnOutput =>
    new CfnOutput(outputs, key, { key, value, description });

  output(
    OUTPUTS.inputBucket,
    inputBucket.bucketName,
    'Put files under <job>/<source>/, unless Sources<Job> says otherwise',
  );
  output(OUTPUTS.lakeBucket, lakeBucket.bucketName, 'Holds the tables and the record of each run');
  output(OUTPUTS.database, databaseName, 'The Glue database');
  output(OUTPUTS.workGroup, workGroupName, 'The Athena workgroup, with a saved query for each report');
  output(OUTPUTS.jobs, jobs.map(({ jobName }) => jobName).join(','), 'The deployed jobs');
  for (const [at, { jobName, stateMachine, queue }] of jobs.entries()) {
    output(OUTPUTS.stateMachine(jobName), stateMachine.stateMachineArn, `Runs ${jobName}`);
    output(OUTPUTS.queue(jobName), queue.queueUrl, `Any message here asks for a run of ${jobName}`);
    const placed = placedSources(sites[at]!);
    if (Object.keys(placed).length === 0) continue;
    output(OUTPUTS.sources(jobName), Stack.of(scope).toJsonString(placed), `Where ${jobName} reads`);
  }

  const { jobName, sourceNames, tableNames } = jobs[0]!;
  const isBuiltIn = sites[0]!.modulePath === undefined;
  // Only a built-in job has an example. One of the same name would put our rows into a user's table.
  const hasExample = isBuiltIn && isInUsualPlaces(sites[0]!);
  const files = sourceNames.length === 1 ? `--source ${sourceNames[0]}=<file or folder>` : '--input <folder>';
  output(
    'UploadCommand',
    hasExample
      ? `aws s3 sync examples/${jobName}/input s3://${inputBucket.bucketName}/${jobName}/`
      : `npx shardlake upload ${isBuiltIn ? jobName : '<module>'} ${files} --stack ${Stack.of(scope).stackName}`,
    `An input folder has a subfolder for each source: ${sourceNames.join(', ')}`,
  );
  output(
    'FirstQuery',
    `SELECT * FROM "${databaseName}"."${tableNames[0]}" LIMIT 20`,
    'Run it in the Athena workgroup, a minute or two after the upload',
  );
}
