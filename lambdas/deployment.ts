import { Logger } from '@aws-lambda-powertools/logger';
import * as v from 'valibot';
import { DEPLOYMENT_VARIABLE, Deployment } from '../lib/constructs/runtime/protocol';
import { transfersFor } from '../lib/constructs/runtime/sizes';
import { S3Store } from '../lib/storage/s3-store';

// Made once in each sandbox, so that warm calls reuse their connections.

export const deployment: Deployment = v.parse(
  v.pipe(v.string(), v.parseJson(), Deployment),
  process.env[DEPLOYMENT_VARIABLE],
);

export const isProject = deployment.job === undefined;

export const lake: S3Store = new S3Store(deployment.lakeBucket, '', { parts: transfersFor(deployment.memoryBytes) });

export const logger = new Logger({
  serviceName: deployment.workGroup,
  persistentKeys: isProject ? {} : { job: deployment.job },
});
