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
