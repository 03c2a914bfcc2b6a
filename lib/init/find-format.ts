import type { TableDefinition } from '../definitions/table/definition';
import { withoutCodecSuffix } from '../formats/codecs';
import type { InputFile } from '../formats/format';
import { jsonRecords } from '../formats/json/find-records';
import { ALB_LOG } from '../formats/logs/alb-log';
import { COMBINED_LOG } from '../formats/logs/combined-log';
import type { LogLayout } from '../formats/logs/log-format';
import { detectText } from '../formats/text/text-file';
import { xmlRecords } from '../formats/xml/find-records';
import { Reject } from '../schema/reject';
import type { Settings } from '../setting';

export type FormatName = TableDefinition['format'];

export const LOGS: Readonly<Partial<Record<FormatName, LogLayout>>> = { 'combined-log': COMBINED_LOG, alb: ALB_LOG };

const SAMPLE_LINES = 50;

export interface Start {
  readonly text: string;
  readonly format: FormatName;
}

function formatOf(text: string, path: string): FormatName {
  if (/\.(nd)?jsonl?$/i.test(withoutCodecSuffix(path)) && /^\s*[[{]/.test(text)) return 'json';
  // A header may well be [id],[name] or <DATE>,<OPEN>.
  if (/^\s*(\[\s*)*\{\s*["}]|^\s*\[\s*(\[|\]\s*$)/.test(text)) return 'json';
  if (/^\s*<[?!]/.test(text) || (/^\s*<[\p{L}_]/u.test(text) && /<\/[\p{L}_]|\/>/u.test(text))) return 'xml';
  const lines = text.trim().split(/[\r\n]+/, SAMPLE_LINES);
  const holdsForMost = (test: (line: string) => boolean): boolean => lines.filter(test).length * 2 >= lines.length;
  if (holdsForMost((line) => /^\s*\{\s*".*\}\s*$/.test(line))) return 'json';
  const log = Object.entries(LOGS).find(([, { split }]) => holdsForMost((line) => !(split(line) instanceof Reject)));
  return (log?.[0] as FormatName | undefined) ?? 'csv';
}

/** The first text of a file, and the format that it looks like. Throws `Refusal`. */
export function startOf(head: Buffer, file: InputFile, settings: Settings): Start {
  const { sample } = detectText(head, file, settings);
  return { text: sample, format: formatOf(sample, file.path) };
}

/** The JSON lists or the XML elements that could hold the records, likeliest first. */
export function recordsOf(format: FormatName, text: string, isOnlyFile: boolean): string[] {
  if (format === 'json') return jsonRecords(text, isOnlyFile);
  return format === 'xml' ? xmlRecords(text, isOnlyFile) : [];
}
