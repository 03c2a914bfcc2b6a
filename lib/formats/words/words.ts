import { isUtf8 } from 'node:buffer';
import type { Settings } from '../../setting';
import type { FileInfo, FileShard, Format, RecordLog } from '../format';
import { MAX_RECORD_BYTES, recordTooLong } from '../limits';
import { decodeLossy, type Encoding, trustsUtf8 } from '../text/encoding';
import {
  detectText,
  savedLength,
  type TextDialect,
  textChunks,
  textRange,
  unitBytes,
  withMixedEncoding,
} from '../text/text-file';

/** Far below the limit for a record, so only a token that spans pieces can be too long. */
const PIECE_BYTES = 16 * 1024;

/** Space, tab, LF, VT, FF or CR. */
export const isWhiteSpace = (byte: number): boolean => byte === 0x20 || (byte >= 0x09 && byte <= 0x0d);

/** A record is a token: a run of bytes that are not white space. */
export interface TokenHandler {
  /** Any number of whole tokens, valid only during the call. The handler counts them in the log. */
  tokens(text: Buffer, encoding: Encoding, log: RecordLog): void;
}

function tokenEnd(piece: Buffer, from: number): number {
  let at = from;
  while (at < piece.length && !isWhiteSpace(piece[at]!)) at++;
  return at;
}

class TokenSplitter {
  /** The start of a token whose end is in a later piece. */
  private open: Buffer[] = [];
  private openBytes = 0;
  private openOffset = 0;

  constructor(
    private readonly dialect: TextDialect,
    private readonly handler: TokenHandler,
    private readonly log: RecordLog,
    /** Of the next piece, in the file. */
    private offset: number,
    private readonly endByte: number,
    /** Until the next white space, the bytes belong to an earlier shard's token or to a rejected one. */
    private isSkipping: boolean,
  ) {}

  /** Returns whether the shard needs more. */
  push(piece: Buffer): boolean {
    const pieceOffset = this.offset;
    this.offset += savedLength(this.dialect, piece, 0, piece.length);
    const start = this.isSkipping || this.openBytes > 0 ? tokenEnd(piece, 0) : 0;
    if (this.openBytes > 0) this.extend(piece.subarray(0, start));
    if (start < piece.length) {
      this.close();
      const end = Math.max(start, this.ownEnd(piece, pieceOffset));
      let wholeEnd = end;
      if (end === piece.length) while (wholeEnd > start && !isWhiteSpace(piece[wholeEnd - 1]!)) wholeEnd--;
      if (wholeEnd > start) this.handler.tokens(piece.subarray(start, wholeEnd), this.dialect.encoding, this.log);
      if (wholeEnd < end) {
        this.openOffset = this.offset - savedLength(this.dialect, piece, wholeEnd, end);
        this.extend(piece.subarray(wholeEnd));
      }
    }
    return this.openBytes > 0 || this.offset < this.endByte;
  }

  /** Ends the open token, if there is one. */
  close(): void {
    if (this.openBytes > 0) this.handler.tokens(Buffer.concat(this.open), this.dialect.encoding, this.log);
    this.reset(false);
  }

  /** The end of the last token that starts in the shard, or of the piece. */
  private ownEnd(piece: Buffer, pieceOffset: number): number {
    if (this.offset <= this.endByte) return piece.length;
    let at = 0;
    for (let offset = pieceOffset; offset < this.endByte; at++) offset += savedLength(this.dialect, piece, at, at + 1);
    return at === 0 ? 0 : tokenEnd(piece, at - 1);
  }

  private extend(bytes: Buffer): void {
    this.open.push(Buffer.from(bytes));
    this.openBytes += bytes.length;
    if (this.openBytes <= MAX_RECORD_BYTES) return;
    const shown = decodeLossy(this.dialect.encoding, Buffer.concat(this.open, PIECE_BYTES));
    this.log.reject(this.openOffset, recordTooLong(), shown);
    this.reset(true);
  }

  private reset(isSkipping: boolean): void {
    this.open = [];
    this.openBytes = 0;
    this.isSkipping = isSkipping;
  }
}

/** Judged by runs of bytes beyond ASCII, because a document may be one line with one stray byte. */
function isMostlyUtf8(head: Buffer): boolean {
  const runs = head.toString('latin1').match(/[\x80-\xff]+/g) ?? [];
  return 2 * runs.filter((run) => isUtf8(Buffer.from(run, 'latin1'))).length >= runs.length;
}

/** Text cut at white space, so that a file needs no line breaks to be sharded or read in flat memory. */
export const words: Format<TokenHandler, TextDialect> = {
  summary: 'text, cut at white space',

  detect(head: Buffer, file: FileInfo, settings: Settings): TextDialect {
    const { dialect, bytes } = detectText(head, file, settings);
    return trustsUtf8(dialect.encoding) || isMostlyUtf8(bytes) ? withMixedEncoding(dialect, settings) : dialect;
  },

  async read(shard: FileShard<TextDialect>, handler: TokenHandler, log: RecordLog): Promise<void> {
    const { dialect } = shard;
    const { startByte, endByte } = textRange(shard);
    if (startByte >= endByte) return;
    // Only the character before the range can tell whether a token starts at its first byte.
    const isCut = startByte > dialect.bomBytes;
    const fromByte = isCut ? startByte - unitBytes(dialect) : startByte;
    const splitter = new TokenSplitter(dialect, handler, log, fromByte, endByte, isCut);
    for await (const chunk of textChunks(shard, fromByte)) {
      for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
        if (!splitter.push(chunk.subarray(at, at + PIECE_BYTES))) return;
      }
    }
    splitter.close();
  },
};
