/**
 * The one file that knows parquetjs-lite. The library makes the schema, the page headers, the file's envelope
 * and its footer. Page bodies and statistics are ours, because its encoder rounds 64-bit numbers and orders
 * text wrongly; its page index, which lacks required fields, is never written.
 */
import { type Columns, isNullable, type ScalarType, scalarType } from '../columns';
import { serialize, ThriftReader, type ThriftStruct } from './thrift';

export const MAGIC = Buffer.from('PAR1');

/** One column of one row group. */
export interface Chunk {
  readonly pages: readonly Buffer[];
  readonly uncompressedBytes: number;
  readonly nulls: number;
  /** PLAIN-encoded. */
  readonly bounds: { readonly min: Buffer; readonly max: Buffer } | undefined;
}

export interface Footer extends ThriftStruct {
  readonly schema: ThriftStruct[];
  num_rows: number;
  readonly row_groups: { columns: { file_offset: number; meta_data: { data_page_offset: number } }[] }[];
}

interface Schema {
  readonly fieldList: { readonly path: string[]; readonly primitiveType: string }[];
}

interface Envelope {
  readonly offset: number;
  rowCount: number;
  readonly rowGroups: ThriftStruct[];
  writeHeader(): void;
  writeSection(bytes: Buffer): void;
  writeFooter(): void;
}

// biome-ignore format: a list of names
const STRUCTS = [
  'BsonType', 'ColumnChunk', 'ColumnIndex', 'ColumnMetaData', 'ColumnOrder', 'DataPageHeader', 'DataPageHeaderV2',
  'DateType', 'DecimalType', 'DictionaryPageHeader', 'EnumType', 'FileMetaData', 'IndexPageHeader', 'IntType',
  'JsonType', 'KeyValue', 'ListType', 'LogicalType', 'MapType', 'MicroSeconds', 'MilliSeconds', 'NullType',
  'OffsetIndex', 'PageEncodingStats', 'PageHeader', 'PageLocation', 'RowGroup', 'SchemaElement', 'SortingColumn',
  'Statistics', 'StringType', 'TimeType', 'TimeUnit', 'TimestampType', 'TypeDefinedOrder', 'UUIDType',
] as const;

type Format = Record<(typeof STRUCTS)[number], new (fields?: object) => ThriftStruct> &
  Record<'Type' | 'Encoding' | 'PageType' | 'CompressionCodec', Record<string, number>>;

/** The generated code assigns each struct to an undeclared global, which throws in a strict bundle unless it exists. */
function loadFormat(): Format {
  const globals = globalThis as Record<string, unknown>;
  const missing = STRUCTS.filter((name) => !(name in globals));
  const before = Object.fromEntries(STRUCTS.map((name) => [name, globals[name]]));
  Object.assign(globals, before);
  const loaded = require('parquetjs-lite/gen-nodejs/parquet_types') as Format;
  Object.assign(globals, before);
  for (const name of missing) delete globals[name];
  return loaded;
}

const format = loadFormat();
// The package's index would bring its reader along.
const { ParquetSchema } = require('parquetjs-lite/lib/schema') as { ParquetSchema: new (fields: object) => Schema };
const { ParquetEnvelopeWriter } = require('parquetjs-lite/lib/writer') as {
  ParquetEnvelopeWriter: new (schema: Schema, write: Sink, close: null, offset: number, options: object) => Envelope;
};
(require('parquetjs-lite/lib/util') as { serializeThrift: typeof serialize }).serializeThrift = serialize;

const { PLAIN, RLE } = format.Encoding;

const LIBRARY_TYPES: Record<ScalarType, string> = {
  string: 'UTF8',
  int: 'INT32',
  bigint: 'INT64',
  double: 'DOUBLE',
  boolean: 'BOOLEAN',
  timestamp: 'TIMESTAMP_MILLIS',
};

/** Takes a file's bytes in order, and must copy or write them at once. */
export type Sink = (chunk: Buffer) => void;

/** Version 1, since Athena has been reported to fail on version 2. */
export function pageHeader(values: number, uncompressedBytes: number, compressedBytes: number): Buffer {
  return serialize(
    new format.PageHeader({
      type: format.PageType.DATA_PAGE,
      uncompressed_page_size: uncompressedBytes,
      compressed_page_size: compressedBytes,
      data_page_header: new format.DataPageHeader({
        num_values: values,
        encoding: PLAIN,
        definition_level_encoding: RLE,
        repetition_level_encoding: RLE,
      }),
    }),
  );
}

export function parseFooter(bytes: Buffer): Footer {
  const footer = new format.FileMetaData() as Footer;
  footer.read(new ThriftReader(bytes));
  return footer;
}

/** Lays row groups out in a file. Sends its first bytes when it is made. */
export class ParquetFile {
  private readonly schema: Schema;
  private readonly envelope: Envelope;

  constructor(columns: Columns, sink: Sink) {
    const fields = Object.entries(columns).map(([name, type]) => [
      name,
      { type: LIBRARY_TYPES[scalarType(type)], optional: isNullable(type) },
    ]);
    this.schema = new ParquetSchema(Object.fromEntries(fields));
    this.envelope = new ParquetEnvelopeWriter(this.schema, sink, null, 0, {});
    this.envelope.writeHeader();
  }

  /** Not the library's `writeRowGroup`, which copies the group once for each column and misstates its size. */
  writeRowGroup(rows: number, chunks: readonly Chunk[]): void {
    this.envelope.rowCount += rows;
    this.envelope.rowGroups.push(
      new format.RowGroup({
        num_rows: rows,
        columns: chunks.map((chunk, column) => this.writeChunk(column, rows, chunk)),
        total_byte_size: chunks.reduce((sum, chunk) => sum + chunk.uncompressedBytes, 0),
      }),
    );
  }

  writeFooter(): void {
    this.envelope.writeFooter();
  }

  private writeChunk(column: number, rows: number, { pages, uncompressedBytes, nulls, bounds }: Chunk): ThriftStruct {
    const { path, primitiveType } = this.schema.fieldList[column]!;
    const startByte = this.envelope.offset;
    for (const page of pages) this.envelope.writeSection(page);
    return new format.ColumnChunk({
      file_offset: startByte,
      meta_data: new format.ColumnMetaData({
        type: format.Type[primitiveType],
        encodings: [PLAIN, RLE],
        path_in_schema: path,
        codec: format.CompressionCodec.SNAPPY,
        num_values: rows,
        total_uncompressed_size: uncompressedBytes,
        total_compressed_size: this.envelope.offset - startByte,
        data_page_offset: startByte,
        // Some readers take the old pair of fields and some the new; for signed numbers they agree.
        statistics: new format.Statistics({
          null_count: nulls,
          ...bounds,
          min_value: bounds?.min,
          max_value: bounds?.max,
        }),
      }),
    });
  }
}
