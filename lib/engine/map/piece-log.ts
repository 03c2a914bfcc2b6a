import type { RecordLog } from '../../formats/format';
import type { Reject } from '../../schema/reject';
import type { FileWarning, MappedPiece } from '../protocol/map-tasks';
import { MAX_LISTED, type RecordCounts } from '../protocol/run-record';
import { asSentence, emitReject, MAX_STORED_REJECTS } from '../state/rejects';
import type { FileEmitter } from './emitter';

/** What became of the records of one piece. */
export class PieceLog implements RecordLog {
  accepted = 0;
  skipped = 0;
  rejected = 0;
  firstReject: MappedPiece['firstReject'];
  warnings: FileWarning[] | undefined;

  constructor(
    private readonly emit: FileEmitter,
    private readonly bucket: string,
  ) {}

  reject(byteOffset: number, reject: Reject, record: string): void {
    this.firstReject ??= { byteOffset, cause: asSentence(reject.message) };
    if (++this.rejected <= MAX_STORED_REJECTS) emitReject(this.emit, this.bucket, byteOffset, reject, record);
  }

  warn(message: string, once = false): void {
    this.warnings ??= [];
    const isNew = this.warnings.length < MAX_LISTED && !this.warnings.some(({ text }) => text === message);
    if (isNew) this.warnings.push({ text: message, once });
  }

  warnOnce(message: string): void {
    this.warn(message, true);
  }

  get counts(): RecordCounts {
    const { accepted, rejected, skipped } = this;
    return { read: accepted + rejected + skipped, accepted, rejected, skipped };
  }
}
