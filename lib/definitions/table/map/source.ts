import { crc32 } from 'node:zlib';
import type { MapContext, Source } from '../../../engine/job';
import { omitsText } from '../../../engine/job-settings';
import { checkChosenColumns } from '../../../formats/chosen-columns';
import type { CsvDialect } from '../../../formats/csv/dialect';
import type { CsvHandler } from '../../../formats/csv/read-rows';
import {
  type Dialect,
  type FileShard,
  type Format,
  type InputFile,
  type RecordLog,
  Refusal,
} from '../../../formats/format';
import type { JsonFieldsHandler } from '../../../formats/json/json';
import type { FieldRecord } from '../../../formats/records';
import { formatEntry, loadFormat } from '../../../formats/registry';
import { isNullable } from '../../../schema/columns';
import { TimeZone } from '../../../schema/time-zone';
import { columnsSetting, type Settings } from '../../../setting';
import { BlockWriter, blockHead } from '../blocks/block-format';
import { isFromPath, pathKeysOf, pathTypesOf, templateOf } from '../paths';
import { snapshotRuleOf } from '../snapshot';
import { batchColumnsOf, FILE, hasFunctions, OFFSET, TABLE_SOURCE, type Table } from '../table';
import { csvScanner } from './csv-scanner';
import { reviewFile } from './drift';
import { jsonShortcut } from './json-shortcut';
import { pathColumnsOf } from './path-columns';
import { Placement } from './placement';
import { Router } from './router';
import { RowBatch } from './row-batch';
import { RowMapper } from './row-mapper';
import { RowShaper } from './row-shaper';

const BY_PATH = 'The row in the last file wins: to choose by a column instead, give the table a latestBy.';
const CHANGES_NEED_KEY =
  "it holds changes, and the table has no key to apply them by. Give it the source's primary key, such as key: ['id'].";

interface TableDialect extends Dialect {
  /** Of the file's head. */
  readonly checksum: number;
}

const isCsv = (table: Table, _: Dialect): _ is CsvDialect => formatEntry(table.definition.format).isDelimited === true;

/** A file that separates by semicolons may well come from a land of decimal commas. */
function settingsFor(table: Table, { dialect, settings }: FileShard): Settings {
  const isOpen = isCsv(table, dialect) && dialect.delimiter === ';' && settings['decimal-mark'] === 'auto';
  return isOpen ? { ...settings, 'decimal-mark': 'either' } : settings;
}

function tableFormat(table: Table): Format<MapContext, TableDialect> {
  const { format, records } = table.definition;
  const placements = new Map<string, Placement>();
  const placementOf = (settings: Settings): Placement => {
    const { value } = columnsSetting(settings, TABLE_SOURCE);
    if (!placements.has(value)) placements.set(value, new Placement(table, settings));
    return placements.get(value)!;
  };
  const fields = loadFormat(format).reader({
    records,
    wanted: (settings) => placementOf(settings).wanted,
    needsOffsets: table.stored.some(({ from }) => from === OFFSET),
    hasTombstones: table.deletedWhen.length > 0,
  });
  const description = blockHead(table);
  const choosable = table.stored
    .filter((column) => !isFromPath(column))
    .flatMap(({ name, formerName, type }) =>
      [name, formerName ?? []].flat().map((one) => ({ name: one, mayLack: isNullable(type) })),
    );
  return {
    summary: fields.summary,
    checkColumns: (value: string): string | undefined => checkChosenColumns(value, choosable),

    review: (path, tallies, settings) => reviewFile(table, placementOf(settings), path, tallies),

    async detect(head: Buffer, file: InputFile, settings: Settings): Promise<TableDialect> {
      const dialect = await fields.detect(head, file, settings);
      if (isCsv(table, dialect)) placementOf(settings).check(dialect);
      // The dialect of a file that is cut is stored, and a header that names no column may be a record.
      const holdsText = omitsText(settings) && isCsv(table, dialect) && !placementOf(settings).isSureOfHeader(dialect);
      return { ...dialect, cuttable: dialect.cuttable && !holdsText, checksum: crc32(head) };
    },

    async read(shard: FileShard<TableDialect>, { emit, path }: MapContext, log: RecordLog): Promise<void> {
      const settings = settingsFor(table, shard);
      const batch = new RowBatch(batchColumnsOf(table), pathColumnsOf(table, path, settings, log));
      try {
        const zone = TimeZone.named(settings.timezone);
        const { checksum } = shard.dialect;
        const writer = new BlockWriter(table, description);
        const { startByte } = shard.range;
        const router = new Router(batch, { table, writer, emit, log, zone, checksum, startByte });
        const shaper = hasFunctions(table.definition)
          ? new RowShaper(table, batch, router.isDelete, shard, log)
          : undefined;
        const placement = placementOf(settings);
        const header = isCsv(table, shard.dialect) ? shard.dialect : undefined;
        const nameField =
          header && omitsText(settings) ? (field: string) => placement.unquoted(header, field) : undefined;
        const mapper = new RowMapper({ table, placement, settings, log, batch, router, shaper, nameField });
        const handler: CsvHandler<FieldRecord> & JsonFieldsHandler = {
          record(record, byteOffset) {
            if (record.change && !table.takesChanges) throw new Refusal(CHANGES_NEED_KEY);
            return mapper.record(record, byteOffset);
          },
          scanner: (dialect) => csvScanner(mapper, dialect),
          shortcut: (dialect) => jsonShortcut(mapper, dialect),
        };
        await fields.read(shard, handler, log);
        shaper?.finish();
        router.flush();
        mapper.drift.finish(log, router.upserts, header?.names);
      } finally {
        batch.release();
      }
    },
  };
}

export function tableSource(table: Table): Source<MapContext> {
  const format = tableFormat(table);
  const { ranks, manifests, hasEmptyFiles } = formatEntry(table.definition.format);
  return {
    summary: `The records of ${table.name}`,
    format,
    manifests,
    hasEmptyFiles,
    // A key's ties are settled by path.
    readsPath: table.key.length > 0 || ranks === 'files' || table.columns.some(({ from }) => from === FILE),
    pathTemplate: templateOf(table.definition),
    pathKeys: pathKeysOf(table),
    pathTypes: pathTypesOf(table),
    snapshot: snapshotRuleOf(table),
    storesPath: table.columns.some(({ from }) => from === FILE),
    ...(table.key.length > 0 && { ordered: table.latestBy ? {} : { remedy: BY_PATH } }),
    map: (context: MapContext): MapContext => context,
  };
}
