import { CreateDatabaseCommand, CreateTableCommand, GlueClient } from '@aws-sdk/client-glue';
import { CreateBucketCommand, ListMultipartUploadsCommand, PutObjectCommand, type S3Client } from '@aws-sdk/client-s3';
import pMap from 'p-map';
import { ObjectUnreadable } from '../../lib/storage/object-store';
import { createS3Client, S3Store } from '../../lib/storage/s3-store';
import { glueCatalogContract, TABLE_INPUT } from '../catalog/glue-catalog-contract';
import { bytesOf, objectStoreContract, range } from '../storage/object-store-contract';
import { type Moto, startMoto } from './moto';

let moto: Moto;
let serial = 0;

beforeAll(async () => {
  moto = await startMoto();
}, 10 * 60_000);
afterAll(() => moto.close());

describe('S3Store on moto', () => {
  let client: S3Client;
  let Bucket: string;

  beforeEach(async () => {
    client = createS3Client({ endpoint: moto.url });
    Bucket = `bucket-${++serial}`;
    await client.send(new CreateBucketCommand({ Bucket }));
  });
  afterEach(async () => {
    expect((await client.send(new ListMultipartUploadsCommand({ Bucket }))).Uploads ?? []).toEqual([]);
  });

  describe('as an object store', () => objectStoreContract(() => new S3Store(Bucket, 'some/pre fix', { client })));

  it('lists and deletes more than a page', async () => {
    const store = new S3Store(Bucket, '', { client });
    const keys = Array.from({ length: 1001 }, (_, index) => `a b+${index}`).sort();
    await pMap(keys, (key) => store.put(key, Buffer.alloc(0)), { concurrency: 4 });
    expect((await store.list('')).map(({ key }) => key)).toEqual(keys);
    await store.delete(keys);
    expect(await store.list('')).toEqual([]);
  });

  it('knows an archived object', async () => {
    const store = new S3Store(Bucket, '', { client });
    await client.send(new PutObjectCommand({ Bucket, Key: 'k', Body: 'cold', StorageClass: 'DEEP_ARCHIVE' }));
    expect(await store.list('')).toMatchObject([{ key: 'k', archived: true }]);
    await expect(bytesOf(store.read('k', range(0, 4)))).rejects.toThrow(ObjectUnreadable);
  });
});

describe('GlueCatalog on moto', () =>
  glueCatalogContract(async () => {
    const client = new GlueClient({ endpoint: moto.url });
    const database = `database_${++serial}`;
    await client.send(new CreateDatabaseCommand({ DatabaseInput: { Name: database } }));
    await client.send(new CreateTableCommand({ DatabaseName: database, TableInput: TABLE_INPUT }));
    return { client, database };
  }));
