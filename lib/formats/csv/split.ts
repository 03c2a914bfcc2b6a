export interface Split {
  /** Without their quotes, and trimmed. */
  readonly fields: string[];
  /** For each field that was in quotes, all that was between them. */
  readonly quoted: readonly (string | undefined)[];
  /** Where a field starts with a quote that is not closed, or -1. `fields` has that quote as plain text. */
  readonly openAt: number;
  /** The text has a line break outside any quotes. */
  readonly isBroken: boolean;
}

/** As Spark and MySQL write a quote inside quotes. */
const BACKSLASHED = /"((?:[^"\\]|\\.)*)"/sy;

/** The first quote from `from` on that is not one of a pair, or -1. */
export function closingQuote(text: string, from: number): number {
  let at = text.indexOf('"', from);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

function afterSpaces(text: string, from: number): number {
  let at = from;
  while (text[at] === ' ' || text[at] === '\ufeff') at++;
  return at;
}

/**
 * Quotes count only if they enclose the whole field, so `"Weird Al" Yankovic` is plain text. A backslash escapes a
 * quote only where the field then ends as it should, so `"C:\dir\"` keeps its last one.
 */
function quotedField(text: string, open: number, delimiter: string): [string, end: number] | 'open' | undefined {
  const endAfter = (at: number): number => {
    const end = delimiter === ' ' ? at : afterSpaces(text, at);
    return end === text.length || text[end] === delimiter ? end : -1;
  };
  const close = closingQuote(text, open + 1);
  const end = close < 0 ? -1 : endAfter(close + 1);
  if (end < 0 || text[close - 1] === '\\') {
    BACKSLASHED.lastIndex = open;
    const content = BACKSLASHED.exec(text)?.[1];
    const escapedEnd = content?.includes('\\"') ? endAfter(BACKSLASHED.lastIndex) : -1;
    if (escapedEnd >= 0) return [content!.replace(/\\(["\\])/g, '$1'), escapedEnd];
    if (end < 0) return close < 0 || content === undefined ? 'open' : undefined;
  }
  return [text.slice(open + 1, close).replaceAll('""', '"'), end];
}

/** With an empty `delimiter`, the text is one field. With a space, any run of them is one delimiter. */
export function splitFields(text: string, delimiter: string): Split {
  const fields: string[] = [];
  const quoted: string[] = [];
  let openAt = -1;
  let isBroken = false;
  for (let at = 0; at <= text.length; ) {
    const first = afterSpaces(text, at);
    if (delimiter === ' ') {
      if (first === text.length && at > 0) break;
      at = first;
    }
    const found = text[first] === '"' ? quotedField(text, first, delimiter) : undefined;
    if (typeof found === 'object') {
      quoted[fields.length] = found[0];
      fields.push(found[0].trim());
      at = found[1] + 1;
      continue;
    }
    if (found === 'open' && openAt < 0) openAt = first;
    const next = delimiter === '' ? -1 : text.indexOf(delimiter, at);
    const field = text.slice(at, next < 0 ? text.length : next);
    if (openAt < 0 && field.includes('\n')) isBroken = true;
    fields.push(field.trim());
    at += field.length + 1;
  }
  return { fields, quoted, openAt, isBroken };
}
