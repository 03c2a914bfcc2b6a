import { ArnFormat, Stack } from 'aws-cdk-lib';
import { Policy, PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { DefinitionBody, StateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import { Construct } from 'constructs';
import { layoutOf, SCRATCH_FOLDER } from '../../engine/state/layout';
import { acknowledge } from '../acknowledge';
import type { JobFunctions } from '../job-functions';
import { STATE_MACHINE_VARIABLE } from '../runtime/protocol';
import { definitionOf, type WorkflowSite } from './definition';

/** The state machine of a job or a project, and everyone's rights to it. */
export class Workflow extends Construct {
  readonly stateMachine: StateMachine;
  /** How the ARN of every run's execution starts, and that of no Map's child. */
  readonly executionArnPrefix: string;

  constructor(scope: Construct, id: string, site: WorkflowSite, functions: JobFunctions) {
    super(scope, id);
    const { start, small, lead, map, reduce } = functions;
    const { storage, queryLayer } = site;
    const stack = Stack.of(this);
    const scratch = site.isProject ? SCRATCH_FOLDER : layoutOf(site.jobs[0]!.job.name).scratch;

    const role = new Role(this, 'Role', { assumedBy: new ServicePrincipal('states.amazonaws.com') });
    const invoked = [small, lead, map, reduce].map(({ functionArn }) => functionArn);
    role.addToPolicy(allow(['lambda:InvokeFunction'], invoked));
    storage.grant(role, storage.lake, { read: [scratch], write: [scratch] });
    const reporting = site.jobs.map(({ job }) => job).filter((job) => job.storesReports);
    if (reporting.length > 0) queryLayer.grantApiQuery(role, reporting);

    const definition = definitionOf({ ...site, functions });
    this.stateMachine = new StateMachine(this, 'Machine', {
      role,
      definitionBody: DefinitionBody.fromString(stack.toJsonString(definition)),
    });

    const { stateMachineArn, stateMachineName } = this.stateMachine;
    const executions = stack.formatArn({
      service: 'states',
      resource: 'execution',
      resourceName: stateMachineName,
      arnFormat: ArnFormat.COLON_RESOURCE_NAME,
    });
    this.executionArnPrefix = `${executions}:`;
    const runs = `${this.executionArnPrefix}*`;
    const mapChildren = `${executions}/*`;

    // The machine depends on these roles and on their own policies, so those cannot name it.
    new Policy(this, 'RunMaps', {
      roles: [role],
      statements: [
        allow(['states:StartExecution'], [stateMachineArn]),
        allow(['states:DescribeExecution', 'states:StopExecution'], [runs, mapChildren]),
      ],
    });
    new Policy(this, 'SeeLeaseHolders', {
      roles: [start.role!, small.role!, lead.role!],
      statements: [allow(['states:DescribeExecution'], [runs])],
    });
    this.stateMachine.grantStartExecution(start);
    start.addEnvironment(STATE_MACHINE_VARIABLE, stateMachineArn);
    acknowledge(this, 'IAM5', 'SF1', 'SF2');
  }
}

const allow = (actions: string[], resources: string[]): PolicyStatement => new PolicyStatement({ actions, resources });
