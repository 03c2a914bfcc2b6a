import { Stack } from 'aws-cdk-lib';
import type { IGrantable, IRole, IUser } from 'aws-cdk-lib/aws-iam';
import { CfnPrincipalPermissions } from 'aws-cdk-lib/aws-lakeformation';
import { Construct, type IConstruct } from 'constructs';
import { BadUsage } from '../errors';

/** A database, table or location in Lake Formation. */
interface Securable {
  /** Unique in the app, and the same at every synthesis. */
  readonly id: string;
  readonly resource: CfnPrincipalPermissions.ResourceProperty;
  /** The construct that creates it, which the grant must wait for. */
  readonly madeBy?: IConstruct;
}

export type Permission = 'DESCRIBE' | 'SELECT' | 'ALL' | 'DATA_LOCATION_ACCESS';

/** Grants that are made at the same time can fail on each other, so each waits for the one before it. */
const lastGrants = new WeakMap<Stack, CfnPrincipalPermissions>();

/** The grant lies under the role or user, so that one in another stack makes no cycle between the two. */
export function permit(grantee: IGrantable, permission: Permission, { id, resource, madeBy }: Securable): void {
  // Twice, to get past what only stands for it.
  const { grantPrincipal } = grantee.grantPrincipal;
  const arn = (grantPrincipal as Partial<IRole>).roleArn ?? (grantPrincipal as Partial<IUser>).userArn;
  if (arn === undefined || !Construct.isConstruct(grantPrincipal)) {
    throw new BadUsage(
      `Lake Formation grants to roles and users only, and ${grantPrincipal} is neither. Give grantQuery a role or a user.`,
    );
  }
  const grantId = `LakeFormation-${permission}-${id}`;
  if (grantPrincipal.node.tryFindChild(grantId)) return;
  const grant = new CfnPrincipalPermissions(grantPrincipal, grantId, {
    principal: { dataLakePrincipalIdentifier: arn },
    resource,
    permissions: [permission],
    permissionsWithGrantOption: [],
  });
  const stack = Stack.of(grant);
  grant.node.addDependency(...[madeBy ?? [], lastGrants.get(stack) ?? []].flat());
  lastGrants.set(stack, grant);
}
