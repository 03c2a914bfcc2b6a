import { type InputFile, Reject } from '../format';
import type { Settings } from '../setting';
import { CR, LF } from '../text/bytes';
import { refuseOtherScripts } from '../text/encoding';
import { refuseWebPage } from '../text/file-kinds';
import { detectText, type TextDialect, type TextHead } from '../text/text-file';
import { parseObject } from './parse-object';
import { valuesIn } from './syntax';

export interface JsonDialect extends TextDialect {
  readonly layout: 'lines' | 'array' | 'objects';
}

/** A bad first line such as `[INFO] started`, with an object on the next. */
const BRACKETED_LINE = /^\s*\[[^{\r\n]*[^\s,{[][ \t]*[\r\n]+\{/;

const hasLineEnd = (bytes: Buffer): boolean => bytes.includes(LF) || bytes.includes(CR);

/** Lines unless something shows otherwise: a broken first line must not make one record of those after it. */
function layoutOf({ bytes, sample, isWhole, dialect }: TextHead): JsonDialect['layout'] {
  if (/^\s*\[/.test(sample) && !BRACKETED_LINE.test(sample)) return 'array';
  if (/^\s*\{[ \t]*[\r\n]+\s*"/.test(sample)) return 'objects';
  if (!hasLineEnd(bytes)) return isWhole || !/\}[\s,]*\{/.test(sample) ? 'lines' : 'objects';
  for (const [start, end] of valuesIn(bytes, 0, bytes.length)) {
    const spansLines = /[\r\n]/.test(bytes.toString('latin1', start, end).trimEnd());
    if (!spansLines) continue;
    const outgrowsHead = !isWhole && end === bytes.length && start === bytes.indexOf('{');
    if (outgrowsHead || !(parseObject(dialect.encoding, bytes, start, end) instanceof Reject)) return 'objects';
  }
  return 'lines';
}

export function detectJson(head: Buffer, file: Pick<InputFile, 'path' | 'size'>, settings: Settings): JsonDialect {
  const text = detectText(head, file, settings);
  refuseWebPage(text.sample);
  const { dialect } = text;
  refuseOtherScripts(dialect.encoding, text.bytes, settings.encoding, /"[^"\r\n]*"/g);
  const layout = layoutOf(text);
  return {
    ...dialect,
    layout,
    cuttable: dialect.cuttable && layout === 'lines',
    summary: `${dialect.summary}, JSON ${layout}`,
  };
}
