import { shown } from '../../schema/reject';
import type { Settings } from '../../setting';
import { type FileInfo, Refusal } from '../format';
import { refuseOtherScripts } from '../text/encoding';
import { refuseWebPage } from '../text/file-kinds';
import { detectText, type TextDialect, type TextHead } from '../text/text-file';
import { type RecordFinder, withoutHidden } from './markup';

export interface XmlDialect extends TextDialect {
  /** The element whose end tag shows that the file is whole. Null if the records are not wrapped in one. */
  readonly root: string | null;
}

const DECLARED_ENCODING = /^\s*<\?xml\s[^>]*?\bencoding\s*=\s*["']([^"']{1,40})["']/;
/** Unicode shows itself in the bytes, and files are often saved again under a declaration that no longer holds. */
const SELF_EVIDENT = /^(utf-?(8|16.*)|unicode|(us-)?ascii)$/;
/** Files that say Latin-1 are nearly always Windows-1252, which has letters in place of its unused controls. */
const LATIN_1 = /^(iso[-_]?8859[-_]1|latin-?1|cp1252)$/;
const CODE_PAGE = /^(iso-8859-([2-9]|1[013-6])|(windows-|cp)125[0-8]|koi8-[ru]|macintosh|(cp|ibm)(437|850|852|866))$/;
/** No byte of a character in these looks like `<`, `>`, `&` or a quote, so records are found as in any other. */
const DOUBLE_BYTE = /^(shift[-_]jis|gbk|gb2312|big5|euc-(jp|kr)|(windows-|cp)9(32|36|49|50))$/;

/** A declared code page stands in for the `encoding` setting. */
function detectDeclared(head: Buffer, file: FileInfo, settings: Settings): TextHead {
  const text = detectText(head, file, settings);
  const declared = DECLARED_ENCODING.exec(text.sample)?.[1]?.toLowerCase();
  if (declared === undefined || SELF_EVIDENT.test(declared)) {
    refuseOtherScripts(text.dialect.encoding, text.bytes, settings.encoding);
    return text;
  }
  if (LATIN_1.test(declared)) return detectText(head, file, { ...settings, encoding: 'windows-1252' });
  if (CODE_PAGE.test(declared) || DOUBLE_BYTE.test(declared))
    return detectText(head, file, { ...settings, encoding: declared });
  if (text.dialect.encoding.startsWith('utf-')) return text;
  throw new Refusal(`it declares the encoding ${shown(declared)}, which is not read. Save it as UTF-8.`);
}

export function detectXml(records: RecordFinder, head: Buffer, file: FileInfo, settings: Settings): XmlDialect {
  const { dialect, sample, bytes } = detectDeclared(head, file, settings);
  refuseWebPage(sample);
  if (/^\s*[^\s<]/.test(sample)) {
    throw new Refusal(
      `it is not XML: it starts with ${shown(sample.trimStart())}. Check that it is in the right folder.`,
    );
  }
  const [tag, name] = /<([^ \t\r\n<>/!?]+)[ \t\r\n/>]/.exec(withoutHidden(bytes.toString('latin1'))) ?? [];
  const root = tag === undefined || records.guessStart(tag, 0) === 0 ? null : name!;
  return { ...dialect, root, summary: `${dialect.summary}, XML` };
}
