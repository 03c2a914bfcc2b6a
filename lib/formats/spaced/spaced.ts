import { Reject } from '../../schema/reject';
import type { Settings } from '../../setting';
import type { FileInfo, FileShard, Format, RecordHandler, RecordLog } from '../format';
import type { Encoding } from '../text/encoding';
import { refuseWebPage } from '../text/file-kinds';
import { detectText, type TextDialect, withMixedEncoding } from '../text/text-file';
import { readTextLines } from '../text/text-lines';

export interface SpacedHandler extends RecordHandler<readonly string[]> {
  /** As `LineHandler.scan`. It must do with a line what `record` would, and count it in the log. */
  scan?(bytes: Buffer, start: number, end: number, encoding: Encoding, log: RecordLog): number;
}

function fieldsOf(line: string, names: readonly string[]): string[] {
  const fields = line.split(' ').filter((field) => field !== '');
  if (fields.length === names.length) return fields;
  const found = `${fields.length} field${fields.length === 1 ? '' : 's'}`;
  throw new Reject('field_count', `the line has ${found}. It needs ${names.join(', ')}, with spaces between them.`);
}

/** Lines of the named fields with spaces between them, as programs log them: no header and no quoting. */
export const spaced = (names: readonly string[]): Format<SpacedHandler, TextDialect> => ({
  summary: `space-separated ${names.join(', ')}`,

  detect(head: Buffer, file: FileInfo, settings: Settings): TextDialect {
    const { dialect, sample } = detectText(head, file, settings);
    refuseWebPage(sample);
    // A log holds whatever bytes each client sent, so the first lines say nothing about the encoding of the others.
    const mixed = withMixedEncoding(dialect, settings);
    return { ...mixed, summary: `${mixed.summary}, space-separated` };
  },

  read(shard: FileShard<TextDialect>, handler: SpacedHandler, log: RecordLog): Promise<void> {
    const { encoding } = shard.dialect;
    const record = (line: string): 'skipped' | undefined => handler.record(fieldsOf(line, names));
    const scan = (bytes: Buffer, start: number, end: number): number =>
      handler.scan?.(bytes, start, end, encoding, log) ?? start;
    return readTextLines(shard, { record, scan }, log);
  },
});
