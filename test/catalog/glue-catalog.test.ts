import { GlueClient } from '@aws-sdk/client-glue';
import { GlueCatalog } from '../../lib/catalog/glue-catalog';
import { Endpoint } from '../simulation/endpoint';
import { Glue } from '../simulation/glue';
import { glueCatalogContract, partitions, TABLE, TABLE_INPUT } from './glue-catalog-contract';

let endpoint: Endpoint;
let glue: Glue;
let client: GlueClient;
let catalog: GlueCatalog;

const held = () => glue.table('db', TABLE.name).partitions;
const locations = () => [...held().values()].map(({ StorageDescriptor }) => StorageDescriptor!.Location).sort();

beforeEach(async () => {
  endpoint = await Endpoint.start();
  glue = new Glue();
  glue.define('db', TABLE_INPUT);
  endpoint.serve('glue', glue.api);
  client = new GlueClient({ endpoint: endpoint.url });
  catalog = new GlueCatalog('db', 's3://lake', client);
});
afterEach(async () => {
  await endpoint.close();
  expect(endpoint.problems).toEqual([]);
});

describe('against any Glue', () => glueCatalogContract(async () => ({ client, database: 'db' })));

it('writes nothing when the catalog is right', async () => {
  await catalog.sync(TABLE, partitions(0, 3, 'a'));
  endpoint.requests.length = 0;
  await catalog.sync(TABLE, partitions(0, 3, 'a'));
  expect(endpoint.requests.map(({ operation }) => operation)).toEqual(['glue:GetPartitions']);
});

it('sends the partitions of a wide table in requests of under half a megabyte', async () => {
  const columns = Object.fromEntries(
    Array.from({ length: 2000 }, (_, at) => [`column_number_${at}`, 'string?' as const]),
  );
  for (const run of ['a', 'b']) await catalog.sync({ ...TABLE, columns }, partitions(0, 12, run));
  const writes = endpoint.requests.filter(({ operation }) => operation.startsWith('glue:Batch'));
  expect(writes.map(({ input }) => ((input.PartitionInputList ?? input.Entries) as unknown[]).length)).toEqual(
    Array(6).fill(4),
  );
  for (const { input } of writes) expect(JSON.stringify(input).length).toBeLessThan(500_000);
  expect(locations()).toEqual([...partitions(0, 12, 'b').values()].map(({ folder }) => `s3://lake/${folder}`).sort());
});

it('mends a partition that a crawler described anew', async () => {
  await catalog.sync(TABLE, partitions(0, 1, 'a'));
  const right = structuredClone(held().get('0'));
  held().get('0')!.StorageDescriptor!.SerdeInfo = { SerializationLibrary: 'another' };
  await catalog.sync(TABLE, partitions(0, 1, 'a'));
  expect(held().get('0')).toEqual(right);
});

describe('with one partition to drop, one to move and one to add', () => {
  const RIGHT = ['s3://lake/data/dt=1/b/', 's3://lake/data/dt=2/b/'];
  const sync = () => catalog.sync(TABLE, partitions(1, 3, 'b'));
  beforeEach(() => catalog.sync(TABLE, partitions(0, 2, 'a')));

  it('tries again each item that failed inside a success', async () => {
    const failing = new Set(['0', '1', '2']);
    glue.failItem = (value) => (failing.delete(value) ? 'InternalServiceException' : undefined);
    await sync();
    expect(locations()).toEqual(RIGHT);
  });

  it.each(['0', '1', '2'])('names partition %s if it keeps failing', async (bad) => {
    glue.failItem = (value) => (value === bad ? 'InternalServiceException' : undefined);
    await expect(sync()).rejects.toThrow(`Glue refused the partition ${bad} of db.plays: InternalServiceException`);
  });

  it('is not upset by its own work when answers are lost', async () => {
    const losing = new Set(['Create', 'Update', 'Delete'].map((verb) => `glue:Batch${verb}Partition`));
    endpoint.intercept(({ operation }) => (losing.delete(operation) ? { reset: 'after' } : undefined));
    await sync();
    expect([locations(), losing.size]).toEqual([RIGHT, 0]);
  });
});

describe('where the account’s rules stand in the way', () => {
  const NO_KEY = 'User: arn:aws:sts::1:assumed-role/x is not authorized to perform: kms:Decrypt on resource: key/1';
  const failWith = (operation: string, __type: string, Message: string) => {
    const body = JSON.stringify({ __type, Message });
    endpoint.intercept((request) => (request.operation === operation ? { status: 400, body } : undefined));
    return catalog.sync(TABLE, partitions(0, 1, 'a')).catch((error) => error);
  };

  it.each([
    [
      'GetPartitions',
      'AccessDeniedException',
      'Insufficient Lake Formation permission(s) on plays',
      'lakeFormation=true',
    ],
    [
      'BatchCreatePartition',
      'AccessDeniedException',
      'Insufficient Lake Formation permission(s): Required Alter',
      'lakeFormation=true',
    ],
    [
      'BatchCreatePartition',
      'AccessDeniedException',
      'Insufficient Lake Formation permission(s) on s3://lake/data',
      'lakeFormation=registered',
    ],
    ['GetPartitions', 'GlueEncryptionException', NO_KEY, 'catalogKey='],
    ['BatchCreatePartition', 'GlueEncryptionException', 'key/1 is disabled.', 'catalogKey='],
  ])('stops for good, with the remedy: %s, %s, %s', async (operation, name, said, flag) => {
    const error = await failWith(`glue:${operation}`, name, said);
    expect(error.name).toBe('RunStopped');
    for (const part of ['db.plays', `-c ${flag}`, said]) expect(error.message).toContain(part);
  });

  it.each([
    ['GlueEncryptionException', 'Rate exceeded (Service: AWSKMS; Error Code: ThrottlingException)'],
    ['AccessDeniedException', 'User: x is not authorized to perform: glue:GetPartitions'],
  ])('leaves what may pass to be retried: %s', async (name, said) => {
    expect((await failWith('glue:GetPartitions', name, said)).name).toBe(name);
  });

  it('knows the same inside a success', async () => {
    glue.failItem = () => 'GlueEncryptionException';
    await expect(catalog.sync(TABLE, partitions(0, 1, 'a'))).rejects.toThrow('-c catalogKey=');
  });
});
