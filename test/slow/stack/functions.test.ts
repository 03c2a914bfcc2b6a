import { join } from 'node:path';
import { Size } from 'aws-cdk-lib';
import { filesHolding } from '../../definitions/table/lake-text';
import { tempFolder, writeFiles } from '../../engine/local-run';
import { deployed } from '../../simulation/deployed';
import { synthesize } from '../../simulation/synthesize';
import { DOMAIN, FEEDS, moduleOf, SECRET } from '../definitions/private-feed';

jest.setTimeout(3 * 60_000);

function assemblyOf(module: string) {
  const folder = tempFolder();
  writeFiles(folder, { 't.ts': module });
  return synthesize({ jobs: [join(folder, 't.ts')], shardSize: Size.bytes(5000) });
}

it('writes a private value nowhere on a stack, and takes the hash of the module as its version', async () => {
  const stack = await deployed(assemblyOf(moduleOf('csv')));
  const count = async () => Object.values((await stack.query('SELECT count(*) FROM people'))[0]!)[0];
  // Every object that is ever put, since a run deletes its scratch files.
  const written = tempFolder();
  const { store } = stack.endpoint.s3;
  const putObject = store.putObject.bind(store);
  let puts = 0;
  store.putObject = (bucket: string, key: string, body: Buffer, ...rest: []) => {
    if (bucket === stack.lakeBucket) writeFiles(written, { [`${puts++}/${key}`]: body });
    return putObject(bucket, key, body, ...rest);
  };
  for (const [name, content] of Object.entries(FEEDS.csv!)) stack.upload(`people/rows/${name}`, content);
  await stack.settle();
  expect(await count()).toBe(397);
  expect(stack.records('people').at(-1)!.files.refused).toBe(2);

  expect(await filesHolding(written, SECRET)).toEqual([]);
  expect(await filesHolding(written, DOMAIN)).toEqual(expect.arrayContaining([expect.stringContaining('partials')]));
  expect(await filesHolding(written, '"shards"')).toEqual(expect.arrayContaining([expect.stringContaining('scratch')]));
  expect(stack.lambda.logs.join()).toContain('people');
  expect(stack.lambda.logs.join()).not.toContain(SECRET);

  stack.deploy(assemblyOf(moduleOf('csv').replace('row.id !== 5', 'row.id > 99')));
  stack.startRun('people');
  await stack.settle();
  expect(await count()).toBe(300);
});
