/**
 * The one file that knows parquetjs-lite. The library makes the schema, the page headers, the file's envelope
 * and its footer. Page bodies and statistics are ours, because its encoder rounds 64-bit numbers and orders
 * text wrongly; its page index, which lacks required fields, is never written.
 */

import { type Columns, decimalOf, isNullable } from '../../schema/columns';
import { type Compression, compress } from './compression';
import { storedType } from './stored-type';
import { serialize, ThriftReader, type ThriftStruct } from './thrift';

export const MAGIC = Buffer.from('PAR1');

export interface EncodedPage {
  /** The header and the compressed body. */
  readonly bytes: Buffer;
  readonly uncompressedBytes: number;
}

/** A page of `indices` gives each value's place in the `dictionary` page before it. */
type PageKind = 'plain' | 'dictionary' | 'indices';

/** One column of one row group. */
export interface Chunk {
  readonly dictionary?: EncodedPage | undefined;
  readonly pages: readonly EncodedPage[];
  readonly nulls: number;
  /** PLAIN-encoded. */
  readonly bounds: { readonly min: Buffer; readonly max: Buffer } | undefined;
}

export interface Footer extends ThriftStruct {
  readonly schema: ThriftStruct[];
  column_orders: ThriftStruct[];
  num_rows: number;
  readonly row_groups: { columns: { file_offset: number; meta_data: PageOffsets }[] }[];
}

interface PageOffsets {
  data_page_offset: number;
  dictionary_page_offset: number | null;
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
  Record<'Type' | 'Encoding' | 'PageType' | 'CompressionCodec' | 'ConvertedType', Record<string, number>>;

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
const util = require('parquetjs-lite/lib/util') as { serializeThrift(footer: Footer): Buffer };

const { PLAIN, PLAIN_DICTIONARY, RLE } = format.Encoding;

/** Takes a file's bytes in order, and must copy or write them at once. */
export type Sink = (chunk: Buffer) => void;

/** Version 1, since Athena has been reported to fail on version 2. */
function pageHeader(kind: PageKind, values: number, uncompressedBytes: number, compressedBytes: number): Buffer {
  const contents = { num_values: values, encoding: kind === 'plain' ? PLAIN : PLAIN_DICTIONARY };
  const levels = { definition_level_encoding: RLE, repetition_level_encoding: RLE };
  return serialize(
    new format.PageHeader({
      uncompressed_page_size: uncompressedBytes,
      compressed_page_size: compressedBytes,
      ...(kind === 'dictionary'
        ? { type: format.PageType.DICTIONARY_PAGE, dictionary_page_header: new format.DictionaryPageHeader(contents) }
        : { type: format.PageType.DATA_PAGE, data_page_header: new format.DataPageHeader({ ...contents, ...levels }) }),
    }),
  );
}

export function parseFooter(bytes: Buffer): Footer {
  const footer = new format.FileMetaData() as Footer;
  footer.read(new ThriftReader(bytes));
  return footer;
}

const pagesOf = ({ dictionary, pages }: Chunk): readonly EncodedPage[] => (dictionary ? [dictionary, ...pages] : pages);
const uncompressedBytes = (chunk: Chunk): number =>
  pagesOf(chunk).reduce((sum, page) => sum + page.uncompressedBytes, 0);

/** Lays row groups out in a file. Sends its first bytes when it is made. */
export class ParquetFile {
  private readonly schema: Schema;
  private readonly envelope: Envelope;

  constructor(
    private readonly columns: Columns,
    sink: Sink,
    private readonly codec: Compression,
  ) {
    const fields = Object.entries(columns).map(([name, type]) => [
      name,
      { ...storedType(type), optional: isNullable(type) },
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
        total_byte_size: chunks.reduce((sum, chunk) => sum + uncompressedBytes(chunk), 0),
      }),
    );
  }

  /** The library knows no decimals, nor the column orders without which readers ignore the bounds of text. */
  writeFooter(): void {
    util.serializeThrift = (footer: Footer): Buffer => {
      const types = Object.values(this.columns);
      types.map(decimalOf).forEach((decimal, column) => {
        if (decimal.precision > 0)
          Object.assign(footer.schema[column + 1]!, decimal, { converted_type: format.ConvertedType.DECIMAL });
      });
      footer.column_orders = types.map(() => new format.ColumnOrder({ TYPE_ORDER: new format.TypeDefinedOrder() }));
      return serialize(footer);
    };
    this.envelope.writeFooter();
  }

  private writeChunk(column: number, rows: number, chunk: Chunk): ThriftStruct {
    const { dictionary, nulls, bounds } = chunk;
    const { path, primitiveType } = this.schema.fieldList[column]!;
    const startByte = this.envelope.offset;
    for (const page of pagesOf(chunk)) this.envelope.writeSection(page.bytes);
    return new format.ColumnChunk({
      file_offset: startByte,
      meta_data: new format.ColumnMetaData({
        type: format.Type[primitiveType],
        encodings: [dictionary ? PLAIN_DICTIONARY : PLAIN, RLE],
        path_in_schema: path,
        codec: format.CompressionCodec[this.codec.toUpperCase()],
        num_values: rows,
        total_uncompressed_size: uncompressedBytes(chunk),
        total_compressed_size: this.envelope.offset - startByte,
        data_page_offset: startByte + (dictionary?.bytes.length ?? 0),
        dictionary_page_offset: dictionary && startByte,
        // Some readers take the old pair of fields and some the new. The old pair would order bytes as signed.
        statistics: new format.Statistics({
          null_count: nulls,
          ...(primitiveType.endsWith('BYTE_ARRAY') ? {} : bounds),
          min_value: bounds?.min,
          max_value: bounds?.max,
        }),
      }),
    });
  }
}

/** `count` is of rows, or for a dictionary of entries. `parts` are the body, before compression. */
export function encodePage(
  codec: Compression,
  kind: PageKind,
  count: number,
  parts: readonly Uint8Array[],
): EncodedPage {
  const size = parts.reduce((sum, part) => sum + part.length, 0);
  const body = compress(codec, parts);
  const header = pageHeader(kind, count, size, body.length);
  return { bytes: Buffer.concat([header, body]), uncompressedBytes: header.length + size };
}
