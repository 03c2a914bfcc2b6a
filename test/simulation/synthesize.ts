import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { App } from 'aws-cdk-lib';
import cdkJson from '../../cdk.json';
import { ShardlakeStack, type ShardlakeStackProps } from '../../lib/constructs/shardlake-stack';
import type { Assembly } from './template';

// The validator takes seconds to start, and the construct's own tests run it.
process.env.CDK_VALIDATION = 'false';

/** What `cdk deploy` would send to AWS for these props. It takes seconds, so tests share the result. */
export function synthesize(props: ShardlakeStackProps = {}): Assembly {
  const outdir = mkdtempSync(join(tmpdir(), 'shardlake-assembly-'));
  try {
    const app = new App({ outdir, context: cdkJson.context, stackTraces: false, treeMetadata: false });
    const { stackName } = new ShardlakeStack(app, 'Shardlake', props);
    const { template } = app.synth().getStackByName(stackName);
    const bundles = readdirSync(outdir)
      .filter((name) => name.startsWith('asset.'))
      .map((name) => [`${name.slice('asset.'.length)}.zip`, readFileSync(join(outdir, name, 'index.js'), 'utf8')]);
    return { stackName, template, bundles: Object.fromEntries(bundles) };
  } finally {
    rmSync(outdir, { recursive: true });
  }
}
