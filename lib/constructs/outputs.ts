import { CfnOutput, Stack } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { tablesOf } from '../engine/state/tables';
import { isInUsualPlaces, placedSources } from './job-input';
import { OUTPUTS } from './output-names';
import type { Pipeline } from './pipeline';
import { projectSourcesOf } from './runtime/source-places';
import type { Shardlake } from './shardlake';

/** What the command line needs to find a deployment, and what a person needs to try it. */
export function addOutputs(scope: Shardlake, pipelines: readonly Pipeline[]): void {
  const { inputBucket, lakeBucket, databaseName, workGroupName } = scope;
  const outputs = new Construct(scope, 'Outputs');
  const output = (key: string, value: string, description: string): CfnOutput =>
    new CfnOutput(outputs, key, { key, value, description });

  output(
    OUTPUTS.inputBucket,
    inputBucket.bucketName,
    pipelines[0]!.site.isProject
      ? 'Put the files of a table under <table>/'
      : 'Put files under <job>/<source>/, unless Sources<Job> says otherwise',
  );
  output(OUTPUTS.lakeBucket, lakeBucket.bucketName, 'Holds the tables and the record of each run');
  output(OUTPUTS.database, databaseName, 'The Glue database');
  output(
    OUTPUTS.workGroup,
    workGroupName,
    'The Athena workgroup, with a saved query for each report of a job under jobs',
  );
  const ownJobs = pipelines.filter(({ site }) => !site.isProject).map(({ site }) => site.label);
  if (ownJobs.length > 0) output(OUTPUTS.jobs, ownJobs.join(','), 'The deployed jobs');
  for (const { site, workflow, queue } of pipelines) {
    const { stateMachine } = workflow;
    if (site.isProject) {
      const sources = projectSourcesOf(site.jobs.map((member) => ({ ...member, placed: placedSources(member) })));
      output(OUTPUTS.projectJobs, site.jobs.map(({ job }) => job.name).join(','), 'The jobs of the project');
      if (Object.keys(sources).length > 0)
        output(OUTPUTS.projectSources, Stack.of(scope).toJsonString(sources), 'Where the jobs of the project read');
      output(
        OUTPUTS.projectStateMachine,
        stateMachine.stateMachineArn,
        'Runs the job of the project that its input names',
      );
      output(OUTPUTS.projectQueue, queue.queueUrl, 'A message such as {"job": "orders"} asks for a run of that job');
      continue;
    }
    const jobName = site.label;
    output(OUTPUTS.stateMachine(jobName), stateMachine.stateMachineArn, `Runs ${jobName}`);
    output(OUTPUTS.queue(jobName), queue.queueUrl, `Any message here asks for a run of ${jobName}`);
    const placed = placedSources(site.jobs[0]!);
    if (Object.keys(placed).length === 0) continue;
    output(OUTPUTS.sources(jobName), Stack.of(scope).toJsonString(placed), `Where ${jobName} reads`);
  }

  const first = pipelines[0]!.site.jobs[0]!;
  const [jobName, sourceNames] = [first.job.name, Object.keys(first.job.sources)];
  const isBuiltIn = first.modulePath === undefined;
  // Only a built-in job has an example. One of the same name would put our rows into a user's table.
  const hasExample = isBuiltIn && isInUsualPlaces(first);
  const what = first.inProject ? '<project>' : isBuiltIn ? jobName : '<module>';
  const files =
    sourceNames.length === 1 && !first.inProject ? `--source ${sourceNames[0]}=<file or folder>` : '--input <folder>';
  output(
    'UploadCommand',
    hasExample
      ? `aws s3 sync examples/${jobName}/input s3://${inputBucket.bucketName}/${jobName}/`
      : `npx shardlake upload ${what} ${files} --stack ${Stack.of(scope).stackName}`,
    first.inProject
      ? 'An input folder has a subfolder for each job'
      : `An input folder has a subfolder for each source: ${sourceNames.join(', ')}`,
  );
  output(
    'FirstQuery',
    `SELECT * FROM "${databaseName}"."${tablesOf(first.job)[0]!.name}" LIMIT 20`,
    'Run it in the Athena workgroup, a minute or two after the upload',
  );
}
