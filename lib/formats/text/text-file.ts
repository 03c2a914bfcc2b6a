import type { Settings } from '../../setting';
import type { Chunks } from '../../storage/object-store';
import { codecNamed, contentHead, detectCodec, hasCodecSuffix } from '../codecs';
import { type Dialect, type FileInfo, type FileShard, type InputFile, Refusal } from '../format';
import {
  decodeLossy,
  detectEncoding,
  type Encoding,
  encodingName,
  isUtf16,
  transcode,
  utf16Length,
  utf16ToUtf8,
} from './encoding';
import { refuseBinary, refuseKnownKinds, refuseWebPage } from './file-kinds';

/** The first read past a shard's end. Most records end within it. */
const FIRST_OVERLAP_BYTES = 256;
const OVERLAP_GROWTH = 4;
const MAX_OVERLAP_BYTES = 4 * 1024 * 1024;

export interface TextDialect extends Dialect {
  /** The name of the codec, if the file is compressed. */
  readonly codec?: string | undefined;
  readonly encoding: Encoding;
  readonly bomBytes: number;
}

export interface TextHead {
  readonly dialect: TextDialect;
  /** The start of the text, as `textChunks` gives it. */
  readonly bytes: Buffer;
  /** The same, decoded. */
  readonly sample: string;
  /** Otherwise the sample may end anywhere. */
  readonly isWhole: boolean;
}

/** Finds a file's codec and encoding. Refuses what is not text, and a web page that is named as a compressed file. */
export function detectText(head: Buffer, file: FileInfo, settings: Settings): TextHead {
  const codec = detectCodec(head)?.name;
  const { bytes: saved, isWhole } = contentHead(head, file.size);
  const inner = codec && detectCodec(saved);
  if (inner) throw new Refusal(`it is a ${inner.name} inside a ${codec}, which is not read. Pack it only once.`);
  refuseKnownKinds(saved, file.path);
  const [encoding, bomBytes] = detectEncoding(saved, isWhole, settings.encoding);
  const bytes = isUtf16(encoding) ? utf16ToUtf8(saved.subarray(bomBytes), encoding) : saved.subarray(bomBytes);
  refuseBinary(bytes);
  const sample = decodeLossy(encoding, bytes);
  if (!codec && hasCodecSuffix(file.path)) refuseWebPage(sample);
  const summary = `${codec ? `${codec}, ` : ''}${encodingName(encoding)}${bomBytes > 0 ? ' with BOM' : ''}`;
  return { dialect: { cuttable: !codec, summary, codec, encoding, bomBytes }, bytes, sample, isWhole };
}

/** How many bytes of the file, as saved but unpacked, these bytes of its text stand for. */
export const savedLength = ({ encoding }: TextDialect, bytes: Buffer, start: number, end: number): number =>
  isUtf16(encoding) ? utf16Length(bytes, start, end) : end - start;

/** 2 in UTF-16, and otherwise 1. */
export const unitBytes = ({ encoding }: TextDialect): number => (isUtf16(encoding) ? 2 : 1);

/** The shard's range in offsets of the text: past the BOM, on whole units, and without an end in the last shard. */
export function textRange({ file, range, dialect }: FileShard<TextDialect>): { startByte: number; endByte: number } {
  const align = (offset: number): number => Math.max(dialect.bomBytes, offset + (offset % unitBytes(dialect)));
  const start = align(range.startByte);
  const end = align(range.endByte);
  return { startByte: start, endByte: range.endByte >= file.size ? Number.POSITIVE_INFINITY : end };
}

async function* withOverlap(file: InputFile, startByte: number, endByte: number): Chunks {
  let at = Math.max(startByte, Math.min(endByte, file.size));
  if (startByte < at) yield* file.read({ startByte, endByte: at });
  for (let step = FIRST_OVERLAP_BYTES; at < file.size; step = Math.min(step * OVERLAP_GROWTH, MAX_OVERLAP_BYTES)) {
    yield* file.read({ startByte: at, endByte: Math.min(at + step, file.size) });
    at += step;
  }
}

const unpacked = (file: InputFile, codec: string): Chunks =>
  file.unpacked?.() ?? codecNamed(codec).unpack(file.read({ startByte: 0, endByte: file.size }));

async function* skipping(count: number, chunks: Chunks): Chunks {
  let left = count;
  for await (const chunk of chunks) {
    if (left < chunk.length) yield chunk.subarray(left);
    left = Math.max(0, left - chunk.length);
  }
}

/**
 * The text from `fromByte` to the end of the file: unpacked, without its BOM, and UTF-16 turned into UTF-8. Other
 * encodings stay as saved, for `decodeText` to decode a record at a time. What lies past the shard's range is
 * fetched only when asked for, in small and growing reads, so a reader stops as soon as its last record ends.
 */
export function textChunks(shard: FileShard<TextDialect>, fromByte = textRange(shard).startByte): Chunks {
  const { file, dialect } = shard;
  const saved = dialect.codec
    ? skipping(fromByte, unpacked(file, dialect.codec))
    : withOverlap(file, fromByte, textRange(shard).endByte);
  return isUtf16(dialect.encoding) ? transcode(saved, dialect.encoding) : saved;
}

/** The dialect of a file that may hold both UTF-8 and Windows-1252, unless the user has named its encoding. */
export function withMixedEncoding(dialect: TextDialect, settings: Settings): TextDialect {
  if ((settings.encoding ?? 'auto') !== 'auto' || isUtf16(dialect.encoding)) return dialect;
  const summary = dialect.summary.replace(encodingName(dialect.encoding), encodingName('auto'));
  return { ...dialect, encoding: 'auto', summary };
}
