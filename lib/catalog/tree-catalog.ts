import pMap from 'p-map';
import { RunStopped } from '../errors';
import { concatParquet } from '../formats/parquet/concat';
import { type ByteRange, type Chunks, create, type ObjectStore } from '../storage/object-store';
import type { Catalog, Location, Part, Table } from './catalog';

const TABLES_FOLDER = 'tables/';
const CATALOG_FOLDER = 'catalog/';
const FILE_NAME = 'data.parquet';

/** What `catalog/<table>.json` holds. It is written after the files, so it never claims more than is true. */
interface Listing extends Table {
  /** By partition value: the folder that its file was made from, and the file's size. */
  readonly partitions: Record<string, [folder: string, size: number]>;
}

export const tableFolder = (table: string): string => `${TABLES_FOLDER}${table}/`;

const fileKeyOf = ({ name, partitionKey }: Table, value: string): string =>
  `${tableFolder(name)}${partitionKey}=${value}/${FILE_NAME}`;

const listingKeyOf = ({ name }: Table): string => `${CATALOG_FOLDER}${name}.json`;

async function loadListing(lake: ObjectStore, key: string): Promise<Listing | undefined> {
  const stored = await lake.get(key);
  try {
    return stored && (JSON.parse(stored.body.toString()) as Listing);
  } catch {
    // The next sync writes it anew from the manifest.
    return undefined;
  }
}

/**
 * A catalog for a lake without Glue: a plain Hive tree under `tables/`. Each partition is a single file of a
 * fixed name, because replacing one object is the only switch that is atomic both in a folder and on S3.
 */
export class TreeCatalog implements Catalog {
  constructor(private readonly lake: ObjectStore) {}

  async tables(): Promise<Table[]> {
    const keys = (await this.lake.list(CATALOG_FOLDER)).map(({ key }) => key).sort();
    const listings = await Promise.all(keys.map((key) => loadListing(this.lake, key)));
    return listings.filter((listing): listing is Listing => listing?.partitions !== undefined);
  }

  /** Throws if another job of this lake has a table of the same name as one of `tables`. */
  async checkNames(tables: readonly Table[]): Promise<void> {
    for (const table of tables) this.checkName(table, await loadListing(this.lake, listingKeyOf(table)));
  }

  /** In the order of their names, so that of two jobs which race for the same ones, one gets them all. */
  async claim(tables: readonly Table[]): Promise<void> {
    const claimed: string[] = [];
    try {
      for (const table of tables.toSorted((a, b) => (a.name < b.name ? -1 : 1))) {
        const key = listingKeyOf(table);
        const empty = Buffer.from(JSON.stringify({ ...table, partitions: {} } satisfies Listing));
        const owner = await loadListing(this.lake, key);
        if (!owner && (await create(this.lake, key, empty))) claimed.push(key);
        else this.checkName(table, owner ?? (await loadListing(this.lake, key)));
      }
    } catch (error) {
      if (error instanceof RunStopped) await this.lake.delete(claimed);
      throw error;
    }
  }

  /** Removes the tables that an earlier version of the job had. `all` is from `tables`, and may be some minutes old. */
  async dropOtherTables(job: string, tables: readonly Table[], all?: readonly Table[]): Promise<void> {
    for (const old of all ?? (await this.tables())) {
      if (old.job !== job || tables.some(({ name }) => name === old.name)) continue;
      if ((await loadListing(this.lake, listingKeyOf(old)))?.job !== job) continue;
      await this.sync(old, new Map());
      await this.lake.delete([listingKeyOf(old)]);
    }
  }

  async join(lanes: readonly Part[], key: string): Promise<number> {
    const { lake } = this;
    const files = lanes.map((lane) => ({
      size: lane.size,
      read: (range: ByteRange): Chunks => lake.read(lane.key, range),
    }));
    await lake.put(key, concatParquet(files));
    return (await lake.list(key)).find((object) => object.key === key)!.size;
  }

  async isBehind(table: Table, partitions: ReadonlyMap<string, Location>): Promise<boolean> {
    return partitions.size > 0 && (await this.compare(table, partitions)).outdated.length > 0;
  }

  async sync(table: Table, partitions: ReadonlyMap<string, Location>): Promise<void> {
    const { lake } = this;
    const listingKey = listingKeyOf(table);
    const keyOf = (value: string): string => fileKeyOf(table, value);
    const { listing, sizes, outdated } = await this.compare(table, partitions);
    await pMap(
      outdated,
      async ([value, location]) => sizes.set(keyOf(value), await this.point(keyOf(value), location)),
      { concurrency: 8 },
    );
    const wanted = new Set([...partitions.keys()].map(keyOf));
    const unwanted = [...sizes.keys()].filter((key) => key.endsWith(`/${FILE_NAME}`) && !wanted.has(key));
    if (unwanted.length > 0) await lake.delete(unwanted);

    const entries = [...partitions].map(([value, { folder }]) => [value, [folder, sizes.get(keyOf(value))]]);
    const text = JSON.stringify({ ...table, partitions: Object.fromEntries(entries) });
    if (text !== JSON.stringify(listing)) await lake.put(listingKey, Buffer.from(text));
  }

  /** What the tree has of a table, and the partitions whose files there are missing or old. */
  private async compare(
    table: Table,
    partitions: ReadonlyMap<string, Location>,
  ): Promise<{ listing: Listing | undefined; sizes: Map<string, number>; outdated: [string, Location][] }> {
    const listing = await loadListing(this.lake, listingKeyOf(table));
    const known = new Map(Object.entries(listing?.partitions ?? {}));
    const sizes = new Map((await this.lake.list(tableFolder(table.name))).map(({ key, size }) => [key, size]));
    const outdated = [...partitions].filter(
      ([value, { folder }]) =>
        known.get(value)?.[0] !== folder || known.get(value)![1] !== sizes.get(fileKeyOf(table, value)),
    );
    return { listing, sizes, outdated };
  }

  private checkName({ name, job }: Table, owner: Table | undefined): void {
    if (owner?.name !== name || owner.job === job) return;
    throw new RunStopped(
      `The table ${name} of ${this.lake.url} belongs to the job ${owner.job}. Rename yours, or use another lake.`,
    );
  }

  /** Returns the size of the file that it made. A stack leaves lanes apart, as format 1 did. */
  private async point(key: string, { folder, files }: Location): Promise<number> {
    const lanes = files.map(({ name, size }) => ({ key: folder + name, size }));
    if (lanes.length > 1) return this.join(lanes, key);
    await this.lake.copy(lanes[0]!.key, key);
    return lanes[0]!.size;
  }
}
