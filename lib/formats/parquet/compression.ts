import zlib from 'node:zlib';
import { choice, type Setting, type Settings } from '../../setting';
import { compress as snappy } from './snappy';

const COMPRESSIONS = ['snappy', 'zstd'] as const;
export type Compression = (typeof COMPRESSIONS)[number];

export const COMPRESSION_SETTINGS: Readonly<Record<string, Setting>> = {
  compression: choice('reduce', 'How Parquet is compressed: zstd is smaller, and slower to write', COMPRESSIONS),
};

export const compressionOf = (settings: Settings): Compression => (settings.compression === 'zstd' ? 'zstd' : 'snappy');

/** Missing before Node 22.15, and so from the types of the oldest Node that we run on. */
const node = zlib as { zstdCompressSync?(bytes: Uint8Array, options: zlib.ZlibOptions): Buffer };

/** Why this process cannot write the codec. It is no fault of the setting, since a stack's functions have their own Node. */
export const compressionFault = (codec: Compression): string | undefined =>
  codec === 'zstd' && !node.zstdCompressSync
    ? `compression=zstd needs Node 22.15 or later, and this is ${process.versions.node}. Use a newer Node, or set compression=snappy.`
    : undefined;

/** The parts, joined and compressed. The answer is valid until the next call. */
export const compress = (codec: Compression, parts: readonly Uint8Array[]): Buffer =>
  codec === 'snappy' ? snappy(parts) : node.zstdCompressSync!(Buffer.concat(parts), { chunkSize: 64 * 1024 });
