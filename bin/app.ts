import { App } from 'aws-cdk-lib';
import { stackFromContext } from '../lib/constructs/shardlake-stack';
import { BadUsage } from '../lib/errors';

try {
  const app = new App();
  stackFromContext(app);
  // CDK would do this as the process exits, where a stack that is too large could not be reported plainly.
  app.synth();
} catch (error) {
  if (!(error instanceof BadUsage)) throw error;
  console.error(error.message);
  process.exit(2);
}
