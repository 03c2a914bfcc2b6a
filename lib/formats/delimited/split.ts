export interface Split {
  /** Without their quotes, and trimmed. */
  readonly fields: string[];
  /** Where a field starts with a quote that is not closed, or -1. `fields` has that quote as plain text. */
  readonly openAt: number;
  /** The text has a line break outside any quotes. */
  readonly isBroken: boolean;
}

/** As Spark and MySQL write a quote inside quotes. */
const BACKSLASHED = /"((?:[^"\\]|\\.)*)"/y;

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

/** Quotes count only if they enclose the whole field, so `"Weird Al" Yankovic` is plain text. */
function quotedField(text: string, open: number, close: number, delimiter: string): [string, end: number] | undefined {
  const endsField = (at: number): boolean => at === text.length || text[at] === delimiter;
  const end = afterSpaces(text, close + 1);
  if (endsField(end)) return [text.slice(open + 1, close).replaceAll('""', '"'), end];
  if (text[close - 1] !== '\\') return undefined;
  BACKSLASHED.lastIndex = open;
  const content = BACKSLASHED.exec(text)?.[1];
  if (content === undefined || !endsField(BACKSLASHED.lastIndex)) return undefined;
  return [content.replace(/\\(["\\])/g, '$1'), BACKSLASHED.lastIndex];
}

/** With an empty `delimiter`, the text is one field. */
export function splitFields(text: string, delimiter: string): Split {
  const fields: string[] = [];
  let openAt = -1;
  let isBroken = false;
  for (let at = 0; at <= text.length; ) {
    const first = afterSpaces(text, at);
    if (text[first] === '"') {
      const close = closingQuote(text, first + 1);
      const quoted = close < 0 ? undefined : quotedField(text, first, close, delimiter);
      if (quoted) {
        fields.push(quoted[0].trim());
        at = quoted[1] + 1;
        continue;
      }
      if (close < 0 && openAt < 0) openAt = first;
    }
    const next = delimiter === '' ? -1 : text.indexOf(delimiter, at);
    const field = text.slice(at, next < 0 ? text.length : next);
    if (openAt < 0 && field.includes('\n')) isBroken = true;
    fields.push(field.trim());
    at += field.length + 1;
  }
  return { fields, openAt, isBroken };
}
