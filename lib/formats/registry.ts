import type { Settings } from '../setting';
import { csvFields } from './csv/csv';
import type { Wanted } from './csv/header';
import type { FileShard, RecordHandler, RecordLog } from './format';
import type { JsonDialect } from './json/detect-json';
import { jsonTexts } from './json/json';
import { membersOf } from './json/members';
import type { Shortcut } from './json/read-json';
import { albLog } from './logs/alb-log';
import { combinedLog } from './logs/combined-log';
import type { FieldFormat, FieldRecord } from './records';
import { xmlFields } from './xml/xml-fields';

export const FIELD_FORMATS = ['csv', 'json', 'xml', 'combined-log', 'alb'] as const;

export type FieldFormatName = (typeof FIELD_FORMATS)[number];

export interface FieldOptions {
  /** The JSON array or the XML element that holds the records. */
  readonly records?: string | undefined;
  /** Tells the header of delimited text from its titles. Without it, the header is guessed. */
  readonly wanted?: (settings: Settings) => Wanted;
}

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

/** Reads any file of a format as records of named fields, with nothing declared. */
export function fieldFormat(name: FieldFormatName, { records, wanted }: FieldOptions = {}): FieldFormat {
  switch (name) {
    case 'csv':
      return csvFields(wanted);
    case 'json':
      return jsonMembers(records);
    case 'xml':
      return xmlFields(records!);
    case 'combined-log':
      return combinedLog();
    case 'alb':
      return albLog();
  }
}
