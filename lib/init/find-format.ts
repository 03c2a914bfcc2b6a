import { withoutCodecSuffix } from '../formats/codecs';
import type { InputFile } from '../formats/format';
import { FORMAT_NAMES, type FormatName, loadFormat } from '../formats/registry';
import { detectText } from '../formats/text/text-file';
import type { Settings } from '../setting';

const SAMPLE_LINES = 50;

/** Delimited text has no signature, so it is what a file has if it looks like nothing else. */
function formatOf(text: string, path: string): FormatName {
  const lines = text.trim().split(/[\r\n]+/, SAMPLE_LINES);
  const acceptsMost = (name: FormatName): boolean =>
    lines.filter((line) => loadFormat(name).acceptsLine?.(line)).length * 2 >= lines.length;
  return (
    FORMAT_NAMES.find((name) => loadFormat(name).startsLike?.(text, withoutCodecSuffix(path))) ??
    FORMAT_NAMES.find(acceptsMost) ??
    'csv'
  );
}

/** The first text of a file, and the format that it looks like. Throws `Refusal`. */
export function startOf(head: Buffer, file: InputFile, settings: Settings): { text: string; format: FormatName } {
  const { sample } = detectText(head, file, settings);
  return { text: sample, format: formatOf(sample, file.path) };
}
