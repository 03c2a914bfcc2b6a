import { type GlueClient, paginateGetPartitions, type TableInput } from '@aws-sdk/client-glue';
import type { Location, Table } from '../../lib/catalog/catalog';
import { GlueCatalog } from '../../lib/catalog/glue-catalog';

export const TABLE: Table = {
  job: 'job',
  name: 'plays',
  columns: { artist: 'string?', plays: 'bigint', at: 'timestamp' },
  partitionKey: 'dt',
};
export const TABLE_INPUT: TableInput = { Name: TABLE.name, PartitionKeys: [{ Name: 'dt', Type: 'string' }] };

/** Partitions `first` up to `end`, as written by `run`. */
export const partitions = (first: number, end: number, run: string): Map<string, Location> =>
  new Map(
    Array.from({ length: end - first }, (_, index) => [
      String(first + index),
      { folder: `data/dt=${first + index}/${run}/`, files: [] },
    ]),
  );

/** What `GlueCatalog` must do against any Glue. `newDatabase` returns one that has `TABLE_INPUT`, empty. */
export function glueCatalogContract(newDatabase: () => Promise<{ client: GlueClient; database: string }>): void {
  let client: GlueClient;
  let database: string;
  let catalog: GlueCatalog;

  async function registered() {
    const found = [];
    for await (const page of paginateGetPartitions({ client }, { DatabaseName: database, TableName: TABLE.name })) {
      found.push(...page.Partitions!);
    }
    return found;
  }

  beforeEach(async () => {
    ({ client, database } = await newDatabase());
    catalog = new GlueCatalog(database, 's3://lake', client);
  });

  it('registers a partition with its own columns, as Parquet', async () => {
    await catalog.sync(TABLE, partitions(7, 8, 'a'));
    expect(await registered()).toMatchObject([
      {
        Values: ['7'],
        StorageDescriptor: {
          Location: 's3://lake/data/dt=7/a/',
          Columns: [
            { Name: 'artist', Type: 'string' },
            { Name: 'plays', Type: 'bigint' },
            { Name: 'at', Type: 'timestamp' },
          ],
          InputFormat: 'org.apache.hadoop.hive.ql.io.parquet.MapredParquetInputFormat',
          SerdeInfo: { SerializationLibrary: 'org.apache.hadoop.hive.ql.io.parquet.serde.ParquetHiveSerDe' },
        },
      },
    ]);
  });

  it('adds, moves and drops more partitions than fit a batch or a page', async () => {
    const next = new Map([...partitions(30, 140, 'b'), ...partitions(140, 230, 'a'), ...partitions(230, 340, 'b')]);
    for (const wanted of [partitions(0, 230, 'a'), next, new Map<string, Location>()]) {
      await catalog.sync(TABLE, wanted);
      const found = (await registered()).map(({ Values, StorageDescriptor }) => [
        Values![0],
        StorageDescriptor!.Location,
      ]);
      expect(found.sort()).toEqual([...wanted].map(([value, { folder }]) => [value, `s3://lake/${folder}`]).sort());
    }
  });

  it('names a table that is missing', async () => {
    await expect(catalog.sync({ ...TABLE, name: 'lost' }, new Map())).rejects.toThrow(
      `Glue has no table ${database}.lost.`,
    );
  });
}
