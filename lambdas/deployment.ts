import { Logger } from '@aws-lambda-powertools/logger';
import * as v from 'valibot';
import { DEPLOYMENT_VARIABLE, Deployment } from '../lib/constructs/runtime/protocol';
import { transfersFor } from '../lib/constructs/runtime/sizes';
import { foldersOf } from '../lib/constructs/runtime/source-places';
import type { RunContext } from '../lib/engine/protocol/run-context';
import { signature } from '../lib/engine/protocol/settings';
import { S3Store } from '../lib/storage/s3-store';
import { SourceStore } from '../lib/storage/source-store';

// Made once in each sandbox, so that warm calls reuse their connections.

export const deployment: Deployment = v.parse(
  v.pipe(v.string(), v.parseJson(), Deployment),
  process.env[DEPLOYMENT_VARIABLE],
);

const parts = transfersFor(deployment.memoryBytes);

export const lake: S3Store = new S3Store(deployment.lakeBucket, '', { parts });

export const sourcesOf = (names: readonly string[] = deployment.sourceNames!): RunContext['sources'] =>
  foldersOf(deployment, names, (bucket, folder) => new SourceStore(bucket, folder, { parts }));

/** A run that was planned for other folders would give its files the wrong names, so it stops as it does for new code. */
export const codeOf = (build: string, sources: RunContext['sources']): string =>
  `${build}-${signature(Object.values(sources).map(({ store }) => store.url))}`;

// Synthesis cannot know the name of a lake that the stack makes. Each run, even a failed one, would ring for the next.
for (const [name, { bucket }] of Object.entries(deployment.sources ?? {})) {
  if (bucket !== deployment.lakeBucket) continue;
  throw new Error(
    `The source ${name} of ${deployment.job} would watch the lake, ${bucket}. Deploy it with another bucket.`,
  );
}

export const logger = new Logger({ serviceName: deployment.workGroup, persistentKeys: { job: deployment.job } });
