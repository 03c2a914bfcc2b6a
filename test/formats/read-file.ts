import { type Format, HEAD_BYTES, type InputFile, type RecordLog, Uncuttable } from '../../lib/formats/format';
import type { Reject } from '../../lib/schema/reject';
import type { Settings } from '../../lib/setting';
import type { ByteRange } from '../../lib/storage/object-store';

export interface ReadOptions {
  shardBytes?: number;
  chunkBytes?: number;
  path?: string;
  settings?: Settings;
}

/** Serves its chunks from one buffer, which it spoils between them, so that a reader that keeps one is caught. */
export class MemoryFile implements InputFile {
  readonly source = 'rows';
  readonly size: number;
  readonly requests: ByteRange[] = [];

  constructor(
    private readonly content: Buffer,
    private readonly chunkBytes = 256 * 1024,
    readonly path = 'file.txt',
  ) {
    this.size = content.length;
  }

  async *read({ startByte, endByte }: ByteRange) {
    if (startByte >= endByte || endByte > this.size) throw new Error(`bad range ${startByte}-${endByte}`);
    this.requests.push({ startByte, endByte });
    const reused = Buffer.alloc(Math.min(this.chunkBytes, endByte - startByte));
    for (let at = startByte; at < endByte; at += reused.length) {
      yield reused.subarray(0, this.content.copy(reused, 0, at, Math.min(at + reused.length, endByte)));
      reused.fill('?');
    }
  }
}

export class Log implements RecordLog {
  accepted = 0;
  skipped = 0;
  readonly rejects: { byteOffset: number; reason: string; message: string; record: string }[] = [];

  readonly warnings: string[] = [];

  warn(message: string) {
    if (!this.warnings.includes(message)) this.warnings.push(message);
  }

  warnOnce(message: string) {
    this.warn(message);
  }

  reject(byteOffset: number, { reason, message }: Reject, record: string) {
    this.rejects.push({ byteOffset, reason, message, record });
  }
}

/** Reads a file as the engine does: shard by shard, and again whole if it proves uncuttable. */
export async function readFile<Handler, Output>(
  format: Format<Handler>,
  content: Buffer | string,
  start: () => { output: Output; handler: (log: Log) => Handler },
  { shardBytes = Number.POSITIVE_INFINITY, chunkBytes, path, settings = {} }: ReadOptions = {},
) {
  const bytes = Buffer.from(content);
  const file = new MemoryFile(bytes, chunkBytes, path);
  const dialect = JSON.parse(JSON.stringify(await format.detect(bytes.subarray(0, HEAD_BYTES), file, settings)));
  const readBy = async (step: number) => {
    const { output, handler } = start();
    const log = new Log();
    for (const warning of dialect.warnings ?? []) log.warn(warning);
    for (let startByte = 0; startByte < file.size; startByte += step) {
      const range = { startByte, endByte: Math.min(startByte + step, file.size) };
      await format.read({ file, range, dialect, settings }, handler(log), log);
    }
    return { output, ...log, summary: dialect.summary as string };
  };
  try {
    return await readBy(dialect.cuttable ? shardBytes : file.size);
  } catch (error) {
    if (!(error instanceof Uncuttable)) throw error;
    return readBy(file.size);
  }
}

export const utf16le = (text: string) => Buffer.from(text, 'utf16le');

export const utf16be = (text: string) => utf16le(text).swap16();
