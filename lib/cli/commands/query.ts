import { Option } from 'commander';
import type { CliCommand } from '../flags';
import { chooseLake, type LakeFlags, withSql } from '../lake-choice';
import { printRows, ROW_FORMATS, type RowFormat } from '../output/rows';

interface QueryFlags extends LakeFlags {
  readonly format: RowFormat;
}

async function query(sql: string, flags: QueryFlags): Promise<void> {
  await withSql(await chooseLake(flags), undefined, async (engine) => printRows(await engine.query(sql), flags.format));
}

export function addQueryCommand(program: CliCommand): void {
  program
    .command('query')
    .description('run SQL over the tables: in DuckDB, or for a stack in Athena')
    .lakeFlags()
    .argument('<sql>', 'the query')
    .addOption(new Option('--format <format>', 'how to print the rows').choices(ROW_FORMATS).default('table'))
    .examples(
      `query --lake lake "SELECT * FROM artist_plays WHERE dt = '2024-03-01'"`,
      'query --stack Shardlake "SELECT * FROM artist_plays_rejects" --format csv',
    )
    .action(query);
}
