import { ACCOUNT, arnOf, queueUrlOf, REGION } from './account';
import { NotModelled } from './requests';

export interface Assembly {
  readonly stackName: string;
  readonly template: {
    readonly Resources: Record<string, { readonly Type: string; readonly Properties?: object }>;
    readonly Outputs?: Record<string, { readonly Value: unknown; readonly ExportName?: unknown }>;
  };
  /** Each function's code, by its key in the asset bucket. */
  readonly bundles: Readonly<Record<string, string>>;
}

export interface Resource<Properties> {
  readonly id: string;
  readonly name: string;
  readonly arn: string;
  readonly properties: Properties;
}

/** Types that are simulated, and types that have no part in a run. Any other is an error. */
const TYPES = [
  'S3::Bucket S3::BucketPolicy SQS::Queue SQS::QueuePolicy Events::Rule Lambda::Function Lambda::EventSourceMapping',
  'StepFunctions::StateMachine Glue::Database Glue::Table Athena::WorkGroup Athena::NamedQuery IAM::Role IAM::Policy',
  'IAM::ManagedPolicy Logs::QueryDefinition',
  'Logs::LogGroup CloudWatch::Alarm CloudWatch::Dashboard LakeFormation::PrincipalPermissions KMS::Key Custom::S3BucketNotifications',
].flatMap((line) => line.split(' '));

/** A synthesized template, with its references resolved as CloudFormation would. */
export class Template {
  readonly stackId: string;

  constructor(
    readonly assembly: Assembly,
    private readonly endpointUrl: string,
  ) {
    this.stackId = arnOf('cloudformation', `stack/${assembly.stackName}/0a1b2c3d-0000-4000-8000-000000000000`);
    for (const { Type } of Object.values(assembly.template.Resources)) {
      if (!TYPES.includes(Type.replace('AWS::', ''))) throw new NotModelled(`${Type} is not modelled.`);
    }
  }

  /** `type` is given without `AWS::`. */
  all<Properties>(type: string): Resource<Properties>[] {
    return Object.entries(this.assembly.template.Resources)
      .filter(([, { Type }]) => Type.replace('AWS::', '') === type)
      .map(([id, { Properties = {} }]) => ({
        id,
        name: this.nameOf(id),
        arn: this.arnOf(id),
        properties: this.resolve(Properties) as Properties,
      }));
  }

  /** CDK's `key` prop is what names an output. */
  get outputs(): Record<string, string> {
    const outputs = Object.entries(this.assembly.template.Outputs ?? {});
    return Object.fromEntries(outputs.map(([key, { Value }]) => [key, this.resolve(Value) as string]));
  }

  private typeOf(id: string): string {
    return this.assembly.template.Resources[id]!.Type.replace('AWS::', '');
  }

  private nameOf(id: string): string {
    const given = this.assembly.template.Resources[id]!.Properties as Record<string, { Name?: unknown } | undefined>;
    const name = given?.Name ?? given?.DatabaseInput?.Name ?? given?.TableInput?.Name;
    if (name !== undefined) return this.resolve(name) as string;
    const made = `${this.assembly.stackName}-${id.slice(-50)}`.slice(-63);
    return this.typeOf(id) === 'S3::Bucket' ? made.toLowerCase() : made;
  }

  private arnOf(id: string): string {
    const name = this.nameOf(id);
    const arns: Record<string, string> = {
      'S3::Bucket': `arn:aws:s3:::${name}`,
      'IAM::Role': `arn:aws:iam::${ACCOUNT}:role/${name}`,
      'SQS::Queue': arnOf('sqs', name),
      'KMS::Key': arnOf('kms', `key/${name}`),
      'Events::Rule': arnOf('events', `rule/${name}`),
      'Lambda::Function': arnOf('lambda', `function:${name}`),
      'StepFunctions::StateMachine': arnOf('states', `stateMachine:${name}`),
      'Logs::LogGroup': arnOf('logs', `log-group:${name}:*`),
    };
    return arns[this.typeOf(id)] ?? '';
  }

  private ref(id: string): string {
    const pseudo: Record<string, string> = {
      'AWS::Partition': 'aws',
      'AWS::Region': REGION,
      'AWS::AccountId': ACCOUNT,
      'AWS::StackId': this.stackId,
      'AWS::StackName': this.assembly.stackName,
    };
    if (id in pseudo) return pseudo[id]!;
    if (this.typeOf(id) === 'SQS::Queue') return queueUrlOf(this.endpointUrl, this.nameOf(id));
    return this.typeOf(id) === 'StepFunctions::StateMachine' ? this.arnOf(id) : this.nameOf(id);
  }

  private resolve(value: unknown): unknown {
    if (Array.isArray(value)) return value.map((item) => this.resolve(item));
    if (typeof value !== 'object' || value === null) return value;
    const entries = Object.entries(value).map(([key, inner]) => [key, this.resolve(inner)] as const);
    const [name = '', argument] = entries[0] ?? [];
    if (name === 'Ref') return this.ref(argument as string);
    if (!name.startsWith('Fn::')) return Object.fromEntries(entries);
    if (name === 'Fn::Sub') return (argument as string).replace(/\$\{(.+?)\}/g, (_, id) => this.ref(id));
    const [first, second] = argument as [string, unknown];
    if (name === 'Fn::Join') return (second as string[]).join(first);
    if (name === 'Fn::Split') return (second as string).split(first);
    if (name === 'Fn::Select') return (second as string[])[Number(first)];
    if (name === 'Fn::GetAtt' && second === 'Arn' && this.arnOf(first)) return this.arnOf(first);
    if (name === 'Fn::GetAtt' && (second === 'Name' || second === 'QueueName')) return this.nameOf(first);
    throw new NotModelled(`${JSON.stringify(value)} is not modelled.`);
  }
}
