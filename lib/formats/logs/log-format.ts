import { isUtf8 } from 'node:buffer';
import type { ColumnType } from '../../schema/columns';
import type { Field } from '../../schema/field';
import { orThrow, Reject } from '../../schema/reject';
import type { Settings } from '../../setting';
import type { FileInfo, FileShard, RecordHandler, RecordLog } from '../format';
import type { FieldFormat, FieldRecord, FormatModule } from '../records';
import { refuseWebPage } from '../text/file-kinds';
import { detectText, type TextDialect } from '../text/text-file';
import { readTextLines } from '../text/text-lines';

/** A log whose fields its maker has fixed. */
interface LogLayout {
  readonly summary: string;
  /** Every field that has a name of its own, with the type that holds all its values. */
  readonly types: Readonly<Record<string, ColumnType>>;
  split(line: string): FieldRecord | Reject | 'skipped';
}

const ESCAPE = /\\(?:x([\da-f]{2})|(["\\nrtvb]))/gi;
const LETTERS: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', v: '\v', b: '\b' };
const CONTROL = /[^\P{Cc}\t\n\r]/u;

/**
 * Apache writes `\"`, `\\`, `\n` and `\xc3`, and nginx only `\xC3`. Bytes that are not text, such as a TLS
 * handshake sent to port 80, stay as the server wrote them.
 */
function unescaped(text: string): string {
  if (!text.includes('\\')) return text;
  const spelled = Buffer.from(text)
    .toString('latin1')
    .replace(ESCAPE, (all: string, hex?: string, letter = ''): string =>
      hex ? String.fromCharCode(Number.parseInt(hex, 16)) : (LETTERS[letter] ?? (/\w/.test(letter) ? all : letter)),
    );
  const bytes = Buffer.from(spelled, 'latin1');
  return isUtf8(bytes) && !CONTROL.test(bytes.toString()) ? bytes.toString() : text;
}

export const bare = (text: string | undefined): Field | null =>
  text === undefined || text === '-' ? null : { text, kind: 'bare' };

export const quoted = (text: string | undefined): Field | null =>
  text === undefined || text === '-' ? null : { text: unescaped(text), kind: 'quoted' };

/** The inside of quotes. Old servers did not escape a quote, so what follows one decides whether it is the last. */
export const QUOTED = '"([^"\\\\]*(?:(?:\\\\.|")[^"\\\\]*)*?)"';

const WORD = new RegExp(`[ \\t]*(?:${QUOTED}|([^"\\s]\\S*))(?=\\s|$)`, 'sy');

/** The fields from `start` on, as they are written: each a word, or text in quotes. */
export function wordsOf(line: string, start: number): Field[] | Reject {
  const words: Field[] = [];
  const end = line.trimEnd().length;
  for (WORD.lastIndex = start; WORD.lastIndex < end; ) {
    const match = WORD.exec(line);
    if (match === null) return new Reject('malformed', 'a quote is never closed: the line may be cut off.');
    words.push(match[1] === undefined ? { text: match[2]!, kind: 'bare' } : { text: match[1], kind: 'quoted' });
  }
  return words;
}

export const fieldOf = ({ text, kind }: Field): Field | null => (kind === 'quoted' ? quoted(text) : bare(text));

const REQUEST = /^([A-Z][A-Z_-]*|-) (.*?)(?: (HTTP\/\S*|-))? ?$/s;

/** Method, target and protocol. HTTP/0.9 has no protocol, and what is no request at all is kept whole as the target. */
export function requestFields(request: string): (Field | null)[] {
  const [, method, target = request, protocol] = REQUEST.exec(request) ?? [];
  return [bare(method), quoted(target), bare(protocol)];
}

/** `host:80`, `[::1]:80`, or `::1:80` as a load balancer writes it. */
export function hostAndPort(text: string): (Field | null)[] {
  const [, host = text, port] = /^\[?(.*?)\]?:(\d+)$/.exec(text) ?? [];
  return [bare(host), bare(port)];
}

/** The first `count` of the names, and then `extra_1` and so on. The same count gives the same array. */
export function namesByCount(known: readonly string[]): (count: number) => readonly string[] {
  let names: string[] = [];
  return (count) => {
    if (names.length !== count) {
      names = Array.from({ length: count }, (_, place) => known[place] ?? `extra_${place - known.length + 1}`);
    }
    return names;
  };
}

const logReader = ({ summary, split }: LogLayout): FieldFormat => ({
  summary,

  detect(head: Buffer, file: FileInfo, settings: Settings): TextDialect {
    const { dialect, sample } = detectText(head, file, settings);
    refuseWebPage(sample);
    return { ...dialect, summary: `${dialect.summary}, ${summary}` };
  },

  read(shard: FileShard<TextDialect>, handler: RecordHandler<FieldRecord>, log: RecordLog): Promise<void> {
    const record = (line: string, byteOffset?: number): 'skipped' | undefined => {
      const fields = orThrow(split(line));
      return fields === 'skipped' ? fields : handler.record(fields, byteOffset);
    };
    return readTextLines(shard, { record }, log);
  },
});

export const logFormat = (layout: LogLayout): FormatModule => ({
  reader: (): FieldFormat => logReader(layout),
  acceptsLine: (line: string): boolean => !(layout.split(line) instanceof Reject),
  fieldTypes: layout.types,
});
