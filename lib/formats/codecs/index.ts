import type { Codec, ContentHead } from './codec';
import { gzip } from './gzip';

/** The only list of codecs. A file has the first that matches it. */
export const CODECS: readonly Codec[] = [gzip];

/** So many of a file's first bytes show whether it is compressed at all. */
export const MAGIC_BYTES = 8;

export const detectCodec = (head: Buffer): Codec | undefined => CODECS.find((codec) => codec.matches(head));

export const codecNamed = (name: string): Codec => CODECS.find((codec) => codec.name === name)!;

/** The start of a file's content, whether or not the file is compressed. Throws `Refusal`. */
export const contentHead = (head: Buffer, fileBytes: number): ContentHead =>
  detectCodec(head)?.unpackHead(head, fileBytes) ?? { bytes: head, isWhole: head.length >= fileBytes };

const SUFFIX = new RegExp(`(${CODECS.map(({ suffix }) => `\\${suffix}`).join('|')})$`, 'i');

export const hasCodecSuffix = (path: string): boolean => SUFFIX.test(path);

export const withoutCodecSuffix = (path: string): string => path.replace(SUFFIX, '');
