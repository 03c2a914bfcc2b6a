import { join } from 'node:path';
import { Size } from 'aws-cdk-lib';
import { builtInJobs } from '../../lib/jobs';
import { packageRoot } from '../../lib/package-root';
import { start } from '../cli/command';
import { tempFolder } from '../engine/local-run';
import { plays } from '../engine/plays';
import { select } from '../formats/parquet/files';
import { filesOf } from '../simulation/catalog-query';
import { deployed } from '../simulation/deployed';
import type { GlueTable } from '../simulation/glue';
import type { SimulatedStack } from '../simulation/simulated-stack';
import { synthesize } from '../simulation/synthesize';
import { JOB, playsKey, playsStack, uploadPlays } from '../stack/plays-stack';
import { EVERY_TYPE, FILTERS, jsonLines, RECORDS, tableModule } from './landed-tables';
import { type Moto, startMoto } from './moto';
import { readerContract } from './reader-contract';
import { startTrino, type Trino } from './trino';
import { askTrino } from './trino-reader';
import { onBothEngines } from './trino-stack';

// The simulated stack lands the data. Trino gets its tables as the template declares them, and their partitions as
// the functions registered them.

jest.setTimeout(10 * 60_000);

let moto: Moto;
let trino: Trino;

beforeAll(async () => {
  moto = await startMoto();
  trino = await startTrino(moto.url);
});
afterAll(() => Promise.all([trino?.close(), moto?.close()]));

const askerOf = (stack: SimulatedStack, tables?: GlueTable[]) => onBothEngines(stack, trino, moto.url, tables);
const stackOf = (name: string, definition: object) => synthesize({ jobs: [tableModule(name, definition)] });

async function land(stack: SimulatedStack, key: string, records: object[]) {
  stack.upload(key, jsonLines(records));
  await stack.settle();
}

describe('as a reader of Parquet', () =>
  readerContract({ tellsRowsRead: true, nanIsGreatest: false, ask: (all) => askTrino(trino, moto.url, all) }));

it('runs every saved query, and reads every table, of the built-in jobs and the examples', async () => {
  const example = (...path: string[]) => join(packageRoot, 'examples', ...path);
  const [builtIn, own] = [Object.keys(builtInJobs), ['orders', 'traffic']];
  const stack = await deployed(synthesize({ jobs: [...builtIn, ...own.map((job) => example(job, `${job}.ts`))] }));
  for (const job of [...builtIn, ...own]) stack.uploadFolder(job, example(job, 'input'));
  await stack.settle();
  const ask = await askerOf(stack);

  const { savedQueries } = stack.athena;
  expect(new Set(savedQueries.map(({ Name }) => Name.split(':')[0]))).toEqual(new Set([...builtIn, ...own]));
  for (const { Name, QueryString } of savedQueries) expect([Name, await ask(QueryString)]).not.toEqual([Name, []]);
  for (const { definition } of stack.glue.tablesOf(stack.database)) {
    const places = [...definition.StorageDescriptor!.Columns!, ...definition.PartitionKeys!].map((_, at) => at + 1);
    await ask(`SELECT * FROM "${definition.Name}" ORDER BY ${places}`);
  }
});

it('runs what suggest, and report for a range of days, send to Athena', async () => {
  const stack = await playsStack(synthesize({ jobs: [JOB] }));
  uploadPlays(stack, 'a', ['Queen', 1, 1], ['Queen', 2, 2], ['The Dors', 2, 4], ['Doors, The', 2, 8], ['Queen', 3, 16]);
  stack.upload(playsKey('b'), `${plays(['Queen', 1, 1]).repeat(20)}Queen\tsome day\t1\n`);
  await stack.settle();
  const ask = await askerOf(stack);
  for (const args of [
    ['suggest'],
    ['report', JOB, '--from', '2013-01-02', '--to', '2013-01-02', '--out', tempFolder()],
  ]) {
    const { requests, url } = stack.endpoint;
    const earlier = requests.length;
    const { finished } = start([...args, '--stack', 'Shardlake'], { AWS_ENDPOINT_URL: url });
    expect(await stack.during(finished)).toMatchObject({ code: 0 });
    const sent = requests.slice(earlier).filter(({ operation }) => operation === 'athena:StartQueryExecution');
    expect(sent).not.toEqual([]);
    for (const sql of sent.map(({ input }) => input.QueryString as string)) {
      expect([sql, await ask(sql)]).not.toEqual([sql, []]);
    }
  }
});

it.each(['snappy', 'zstd'])('filters a landed table by each type, and its rejects, in %s', async (compression) => {
  const jobs = [{ job: tableModule('landed', EVERY_TYPE), settings: { compression } }];
  const stack = await deployed(synthesize({ jobs, shardSize: Size.kibibytes(32) }));
  await land(stack, 'landed/rows/a.jsonl', RECORDS.slice(0, 300));
  await land(stack, 'landed/rows/b.jsonl', [...RECORDS.slice(300), { id: 600, price: 1.234 }, { id: 'żółw' }]);
  const [{ body }] = filesOf(stack.glue.table(stack.database, 'landed'), stack.endpoint.s3);
  const codecs = await select(body, 'SELECT DISTINCT lower(compression) FROM parquet_metadata($file)');
  expect(codecs).toEqual([[compression]]);
  const ask = await askerOf(stack);

  for (const [condition, holds] of FILTERS) {
    const ids = (await ask(`SELECT * FROM landed WHERE ${condition} ORDER BY id`)).map(([id]) => Number(id));
    expect({ condition, ids }).toEqual({ condition, ids: RECORDS.filter(holds).map(({ id }) => id) });
    expect(ids).not.toEqual([]);
  }
  expect(await ask(`SELECT * FROM landed_rejects WHERE cause LIKE 'price%'`)).toHaveLength(1);
  const saved = [];
  for (const { QueryString } of stack.athena.savedQueries) saved.push((await ask(QueryString)).map(([first]) => first));
  expect(saved).toEqual([
    ['2024-02-28', '2024-02-29', '2024-03-01', 'unknown'],
    ['id', 'price'],
  ]);
});

it('finds the latest row of each key in a keyed table', async () => {
  const columns = { user: 'string', order: 'int', table: 'json?' };
  const keyed = { columns, key: ['user'], latestBy: 'order', deletedWhen: { op: 'D' } };
  const stack = await deployed(stackOf('group', keyed));
  await land(stack, 'group/rows/2.jsonl', [
    { user: 'a', order: 2, table: [2] },
    { user: 'b', order: 2, op: 'D' },
  ]);
  await land(
    stack,
    'group/rows/1.jsonl',
    [...'abc'].map((user) => ({ user, order: 1 })),
  );
  const ask = await askerOf(stack);
  expect(await ask('SELECT "user", "order", "table" FROM "group" ORDER BY 1')).toEqual([
    ['a', '2', '[2]'],
    ['c', '1', null],
  ]);
  const [[bucket]] = await ask(`SELECT bucket FROM "group" WHERE "user" = 'a'`);
  expect(await ask(`SELECT "user" FROM "group" WHERE bucket = '${bucket}' AND "order" > 1`)).toEqual([['a']]);
  for (const { QueryString } of stack.athena.savedQueries) await ask(QueryString);
});

it.each([
  ['last', { n: 'int', d: 'date', tip: 'decimal(4,1)?' }],
  ['first', { tip: 'decimal(4,1)?', n: 'int', d: 'date' }],
])('reads old partitions once a column is added %s, before the next run and after it', async (_, columns) => {
  const stack = await deployed(stackOf('grown', { columns: { n: 'int', d: 'date' }, day: 'd' }));
  await land(stack, 'grown/rows/gone.jsonl', [{ n: 1, d: '2024-03-01', tip: 0.5 }]);
  stack.remove('grown/rows/gone.jsonl');
  await land(stack, 'grown/rows/stays.jsonl', [{ n: 2, d: '2024-03-02', tip: 1.5 }]);
  const tips = async () => {
    const ask = await askerOf(stack);
    const where = async (condition: string) => (await ask(`SELECT n FROM grown WHERE ${condition} ORDER BY n`)).join();
    return [await where('tip IS NULL'), await where('tip > 1')];
  };

  stack.deploy(stackOf('grown', { columns, day: 'd' }));
  expect(await tips()).toEqual(['1,2', '']);
  await land(stack, 'grown/rows/new.jsonl', [{ n: 3, d: '2024-03-03', tip: 2.5 }]);
  expect(await tips()).toEqual(['1', '2,3']);
});

it('can say no: to DuckDB’s SQL, to a lost partition, and to a column of the wrong type', async () => {
  const stack = await deployed(stackOf('landed', EVERY_TYPE));
  await land(stack, 'landed/rows/a.jsonl', RECORDS);
  const table = stack.glue.table(stack.database, 'landed');
  const sql = 'SELECT count(price) AS prices FROM landed';
  const ask = await askerOf(stack);
  await ask(sql);
  await expect(ask('SELECT id % 2 AS odd FROM landed GROUP BY odd')).rejects.toThrow('COLUMN_NOT_FOUND');
  await expect(ask(`SELECT id FROM landed WHERE seen > '2024-03-01'`)).rejects.toThrow('TYPE_MISMATCH');

  const lost = { ...table, partitions: new Map([...table.partitions].slice(1)) };
  await expect((await askerOf(stack, [lost]))(sql)).rejects.toThrow(/toEqual/);
  const definition = JSON.parse(JSON.stringify(table.definition).replace('decimal(9,2)', 'boolean'));
  await expect((await askerOf(stack, [{ ...table, definition }]))(sql)).rejects.toThrow('SCHEMA_MISMATCH');
});
