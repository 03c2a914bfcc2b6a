import type { Settings } from '../../setting';
import { encodingName, isUtf16 } from './encoding';
import type { TextDialect } from './text-file';

/** The dialect of a file that may hold both UTF-8 and Windows-1252, unless the user has named its encoding. */
export function withMixedEncoding(dialect: TextDialect, settings: Settings): TextDialect {
  if ((settings.encoding ?? 'auto') !== 'auto' || isUtf16(dialect.encoding)) return dialect;
  const summary = dialect.summary.replace(encodingName(dialect.encoding), encodingName('auto'));
  return { ...dialect, encoding: 'auto', summary };
}
