import { ACCOUNT } from './account';
import { nativeRequire } from './native-require';
import { type Permission, permissionsFor } from './permissions';
import { type Caller, type RecordedRequest, USER } from './requests';
import type { Template } from './template';

interface Policy {
  readonly PolicyName: string;
  readonly PolicyDocument: object;
}

/** No policy tells apart keys that differ only in these, so of thousands of such keys one is judged. */
const SERIAL_NUMBERS = /[\da-f]{8}(?:-[\da-f]{4}){4}[\da-f]{8}|\d+/g;

/** The template's roles and resource policies, judged by iam-simulate. */
export class Iam {
  private readonly identityPolicies = new Map<string, { name: string; policy: object }[]>();
  private readonly resourcePolicies = new Map<string, object>();

  /** Roles that a later deploy removes are kept, since their requests are judged afterwards. */
  deploy(template: Template): void {
    const attached = ['IAM::Policy', 'IAM::ManagedPolicy']
      .flatMap((type) => template.all<Partial<Policy> & { Roles?: string[] }>(type))
      .map(({ id, properties }) => ({ PolicyName: id, PolicyDocument: {}, Roles: [] as string[], ...properties }));
    for (const { name, arn, properties } of template.all<{ Policies?: Policy[] }>('IAM::Role')) {
      const policies = [...(properties.Policies ?? []), ...attached.filter(({ Roles }) => Roles.includes(name))];
      const documents = policies.map(({ PolicyName, PolicyDocument }) => ({
        name: PolicyName,
        policy: PolicyDocument,
      }));
      this.identityPolicies.set(arn, documents);
    }
    for (const { properties } of template.all<Policy & { Bucket: string }>('S3::BucketPolicy')) {
      this.resourcePolicies.set(`arn:aws:s3:::${properties.Bucket}`, properties.PolicyDocument);
    }
    for (const { properties } of template.all<Policy & { Queues: string[] }>('SQS::QueuePolicy')) {
      const queue = template.all('SQS::Queue').find(({ name }) => properties.Queues[0]!.endsWith(`/${name}`))!;
      this.resourcePolicies.set(queue.arn, properties.PolicyDocument);
    }
  }

  async allows({ principal, sourceArn }: Caller, { action, resource, context }: Permission): Promise<boolean> {
    const { runSimulation } = nativeRequire(
      '@cloud-copilot/iam-simulate',
    ) as typeof import('@cloud-copilot/iam-simulate');
    const contextVariables = {
      'aws:SecureTransport': 'true',
      ...(sourceArn && { 'aws:SourceArn': sourceArn, 'aws:SourceAccount': ACCOUNT }),
      ...context,
    };
    const result = await runSimulation(
      {
        request: { principal, action, resource: { resource, accountId: ACCOUNT }, contextVariables },
        identityPolicies: this.identityPolicies.get(principal) ?? [],
        resourcePolicy: this.resourcePolicies.get(resource.split('/')[0]!),
        serviceControlPolicies: [],
        resourceControlPolicies: [],
      },
      {},
    );
    if (result.resultType === 'error') throw new Error(`${action} on ${resource}: ${JSON.stringify(result.errors)}`);
    return result.overallResult === 'Allowed';
  }

  /** What the stack's own parts asked for and would have been denied on AWS, each as a sentence. */
  async denials(requests: readonly RecordedRequest[]): Promise<string[]> {
    const asked = new Map<string, [string, Caller, Permission]>();
    for (const request of requests.filter(({ caller }) => caller !== USER)) {
      for (const permission of permissionsFor(request)) {
        const { action, resource, context } = permission;
        const sentence = `${request.caller.name} may not ${action} on ${resource} ${JSON.stringify(context) ?? ''}`;
        const kind = sentence.replace(/\/.*/s, (path) => path.replace(SERIAL_NUMBERS, '0'));
        asked.set(kind, [sentence.trim(), request.caller, permission]);
      }
    }
    const denied: string[] = [];
    for (const [sentence, ...question] of asked.values()) if (!(await this.allows(...question))) denied.push(sentence);
    return denied;
  }
}
