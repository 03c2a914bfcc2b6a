import { type Command, Option } from 'commander';
import { BadUsage } from '../../engine/errors';
import { openDuckDb } from '../duckdb';
import { parsePlace } from '../flags';
import { printRows, ROW_FORMATS, type RowFormat } from '../output/rows';
import { isS3, openStore } from '../places';

interface QueryFlags {
  readonly lake: string;
  readonly format: RowFormat;
}

async function query(sql: string, { lake, format }: QueryFlags): Promise<void> {
  if (isS3(lake)) throw new BadUsage(`--lake must be a folder here. Copy ${lake} to one with aws s3 sync.`);
  const engine = await openDuckDb(openStore(lake));
  try {
    await printRows(await engine.query(sql), format);
  } finally {
    engine.close();
  }
}

export function addQueryCommand(program: Command): void {
  program
    .command('query')
    .description("run SQL over a lake's tables")
    .argument('<sql>')
    .requiredOption('--lake <folder>', 'the lake to read', parsePlace)
    .addOption(new Option('--format <format>', 'how to print the rows').choices(ROW_FORMATS).default('table'))
    .action(query);
}
