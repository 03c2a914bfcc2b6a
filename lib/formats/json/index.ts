import type { FileShard, RecordHandler, RecordLog } from '../format';
import type { FieldFormat, FieldRecord } from '../records';
import type { FormatModule } from '../registry';
import type { JsonDialect } from './detect-json';
import { jsonRecords } from './find-records';
import { jsonTexts } from './json';
import { membersOf } from './members';
import type { Shortcut } from './read-json';

export interface JsonFieldsHandler extends RecordHandler<FieldRecord> {
  shortcut?(dialect: JsonDialect): Shortcut | undefined;
}

function jsonMembers(records: string | undefined): FieldFormat {
  const texts = jsonTexts({ records });
  return {
    summary: texts.summary,
    detect: texts.detect,
    read: (shard: FileShard<JsonDialect>, handler: JsonFieldsHandler, log: RecordLog): Promise<void> =>
      texts.read(shard, { record: (text) => handler.record(membersOf(text)), shortcut: handler.shortcut }, log),
  };
}

export const jsonFormat: FormatModule = {
  reader: ({ records }) => jsonMembers(records),
  // A bracket alone is not enough, since a CSV header may well be [id],[name].
  startsLike: (text, name) =>
    (/\.(nd)?jsonl?$/i.test(name) && /^\s*[[{]/.test(text)) || /^\s*(\[\s*)*\{\s*["}]|^\s*\[\s*(\[|\]\s*$)/.test(text),
  acceptsLine: (line) => /^\s*\{\s*".*\}\s*$/.test(line),
  findRecords: jsonRecords,
};
