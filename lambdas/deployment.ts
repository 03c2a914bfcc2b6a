import { Logger } from '@aws-lambda-powertools/logger';
import * as v from 'valibot';
import { LARGE_PARTS } from '../lib/storage/s3-parts';
import { S3Store } from '../lib/storage/s3-store';
import { DEPLOYMENT_VARIABLE, Deployment } from './protocol';

// Made once in each sandbox, so that warm calls reuse their connections.

export const deployment: Deployment = v.parse(
  v.pipe(v.string(), v.parseJson(), Deployment),
  process.env[DEPLOYMENT_VARIABLE],
);

export const storeOf = (bucket: string, prefix = ''): S3Store => new S3Store(bucket, prefix, { parts: LARGE_PARTS });

export const lake: S3Store = storeOf(deployment.lakeBucket);

export const logger = new Logger({ serviceName: deployment.database, persistentKeys: { job: deployment.job } });
