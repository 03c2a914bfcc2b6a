/*
 * Just enough of XML's syntax to find where records start and end, in bytes read as Latin-1. A `<` is always
 * markup, except in a comment, CDATA, a processing instruction or a declaration: here called hidden sections.
 */

/** The longest namespace prefix, which bounds how far a shard reads to see whether a record starts in it. */
const MAX_PREFIX = 64;
const PREFIX = `(?:[\\w.-]{1,${MAX_PREFIX}}:)?`;
const HIDDEN_START = '<!--|<!\\[CDATA\\[|<\\?[a-z]|<!(?:DOCTYPE|ENTITY|ELEMENT|ATTLIST|NOTATION)';
const HIDDEN_ENDS: Readonly<Record<string, string>> = { '<!-': '-->', '<![': ']]>' };

/** A record, and all that follows it up to the next. Places are indexes of the text. */
export interface Segment {
  /** Past the record's end tag, or -1 if there is none. */
  readonly recordEnd: number;
  /** Where the next record starts, or -1 if none does in the text. */
  readonly next: number;
  /** The last start tag of a record that lies in a hidden section, or -1. */
  readonly lastHiddenStart: number;
  /** Where a hidden section starts that the text does not close, or -1. */
  readonly unclosed: number;
}

/** A declaration ends at `>`, or at the `[` of a DOCTYPE, whose contents are then hidden sections of their own. */
function declarationEnd(text: string, start: number): number {
  for (let at = start; at < text.length; at++) {
    if (text[at] === '>' || text[at] === '[') return at + 1;
    if (text[at] === '"' || text[at] === "'") at = text.indexOf(text[at]!, at + 1);
    if (at < 0) break;
  }
  return -1;
}

/** Past the end of the hidden section at `start`, or -1. */
function hiddenEnd(text: string, start: number, opener: string): number {
  const closer = opener[1] === '?' ? '?>' : HIDDEN_ENDS[opener.slice(0, 3)];
  if (closer === undefined) return declarationEnd(text, start);
  const at = text.indexOf(closer, start + opener.length);
  return at < 0 ? -1 : at + closer.length;
}

export function withoutHidden(text: string): string {
  const openers = new RegExp(HIDDEN_START, 'gi');
  let visible = '';
  let at = 0;
  for (let found = openers.exec(text); found; found = openers.exec(text)) {
    visible += text.slice(at, found.index);
    at = hiddenEnd(text, found.index, found[0]);
    if (at < 0) return visible;
    openers.lastIndex = at;
  }
  return visible + text.slice(at);
}

/** Finds the elements of one name, in any letter case and with any prefix. */
export class RecordFinder {
  readonly maxTagLength: number;
  private readonly starts: RegExp;
  private readonly tokens: RegExp;
  private readonly emptyElement = /<[^<>"']*(?:(?:"[^<"]*"|'[^<']*')[^<>"']*)*(?<=\/)>/y;

  constructor(readonly name: string) {
    const start = `<${PREFIX}${name}[ \\t\\r\\n/>]`;
    this.maxTagLength = MAX_PREFIX + name.length + 3;
    this.starts = new RegExp(start, 'gi');
    this.tokens = new RegExp(`(${start})|(</${PREFIX}${name}[ \\t\\r\\n]*>)|${HIDDEN_START}`, 'gi');
  }

  /** The first thing that looks like a record's start, or -1. It may lie in a hidden section. */
  guessStart(text: string, from: number): number {
    this.starts.lastIndex = from;
    return this.starts.exec(text)?.index ?? -1;
  }

  /**
   * Records do not nest: a start tag always begins the next, so that one without an end tag does not spoil the next,
   * and a shard needs to know nothing but where its first record starts. A file's first segment has no record.
   */
  segmentAt(text: string, start: number, hasRecord: boolean): Segment {
    const { tokens, emptyElement } = this;
    emptyElement.lastIndex = start;
    let recordEnd = !hasRecord ? start : emptyElement.test(text) ? emptyElement.lastIndex : -1;
    let lastHiddenStart = -1;
    tokens.lastIndex = hasRecord ? start + 1 : start;
    for (let token = tokens.exec(text); token; token = tokens.exec(text)) {
      if (token[1]) return { recordEnd, next: token.index, lastHiddenStart, unclosed: -1 };
      if (token[2]) {
        if (recordEnd < 0) recordEnd = tokens.lastIndex;
        continue;
      }
      const end = hiddenEnd(text, token.index, token[0]);
      if (end < 0) return { recordEnd, next: -1, lastHiddenStart, unclosed: token.index };
      const hidden = text.slice(token.index, end);
      for (let at = this.guessStart(hidden, 0); at >= 0; at = this.guessStart(hidden, at + 1)) {
        lastHiddenStart = token.index + at;
      }
      tokens.lastIndex = end;
    }
    return { recordEnd, next: -1, lastHiddenStart, unclosed: -1 };
  }
}
