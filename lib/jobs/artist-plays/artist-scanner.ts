import type { Emitter } from '../../engine/job';
import type { Scanner } from '../../formats/csv/read-rows';
import type { RecordLog } from '../../formats/format';
import type { DelimitedDialect } from '../../formats/layout/detect-layout';
import { MAX_RECORD_BYTES } from '../../formats/limits';
import { afterLineEnd, BACKSLASH, isLineEnd, QUOTE, SPACE } from '../../formats/text/bytes';
import { trustsUtf8 } from '../../formats/text/encoding';
import { isTrimmedUtf8 } from '../../formats/text/trimmed-utf8';

/** The fast path for a plain list: takes each line that is a name just as it stands. */
export function artistScanner(dialect: DelimitedDialect, emit: Emitter, log: RecordLog): Scanner | undefined {
  if (dialect.delimiter !== '') return undefined;
  const isUtf8 = trustsUtf8(dialect.encoding);
  const scan = (bytes: Buffer, from: number, to: number): number => {
    let start = from;
    while (start < to) {
      let end = start;
      let bits = 0;
      for (let byte = bytes[end]!; byte >= SPACE; byte = bytes[++end]!) bits |= byte;
      if (end === start || end - start > MAX_RECORD_BYTES || !isLineEnd(bytes[end]!)) break;
      if (bytes[start] === QUOTE || bytes[start] === BACKSLASH || bytes[start] === SPACE || bytes[end - 1] === SPACE)
        break;
      if (bits >= 0x80 && !(isUtf8 && isTrimmedUtf8(bytes, start, end))) break;
      emit.lookup(bytes, start, end);
      log.accepted++;
      start = afterLineEnd(bytes, end);
    }
    return start;
  };
  return { scan };
}
