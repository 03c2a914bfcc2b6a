import { looseName } from '../field-names';

/** What APIs and AWS call their lists of records. */
const USUAL_NAME = /^(records|data|results?|items|features|rows|value|entries|(log)?events|hits|docs|objects)$/;
/** An object with one of these keys is a record and not a wrapper, such as an order with an id and a list of items. */
const OWN_KEY =
  /^(id|uuid|key|time|timestamp|ts|date)$|[a-z](Id|ID)$|_(id|at)$|^(order|invoice|receipt)_?([nN]o|[nN]umber)?$/;
/** The loose names of what a page of an API, a CloudWatch Logs delivery or a GeoJSON file has beside its records. */
const ENVELOPE_KEY =
  /page|paging|pagination|cursor|token|count$|^total(results|records|items|rows|hits|size)?$|^(next|prev|has|is(last|truncated)|@odata|meta|links?$|request|response|api|log(group|stream))|^(offset|limit|start(at)?|size|maxresults|status|ok|success|done|code|message(type)?|errors?|warnings|kind|etag|object|url|version|took|timedout|shards|owner|subscriptionfilters|policylevel|type|bbox|crs|name)$/;
const TOKEN = /"([^"\\]*(?:\\.[^"\\]*)*)"(\s*:)?|[{}[\]]/g;

interface Outline {
  /** The object's own keys. */
  readonly keys: string[];
  /** The lists of objects that keys alone lead to. */
  readonly lists: { readonly path: readonly string[]; readonly length: number }[];
  /** Where the object ends, if it does in the text. */
  end?: number;
}

function outlineOf(text: string, start: number): Outline {
  const outline: Outline = { keys: [], lists: [] };
  /** The key of each open object, and null for an open list. */
  const path: (string | null)[] = [];
  let open: { path: string[]; start: number } | undefined;
  const close = (end: number): void => {
    if (open) outline.lists.push({ path: open.path, length: end - open.start });
    open = undefined;
  };
  for (const { 0: token, 1: key, 2: colon, index } of text.slice(start).matchAll(TOKEN)) {
    if (colon) {
      path[path.length - 1] = key!;
      if (path.length === 1) outline.keys.push(key!);
    } else if (token === '{') path.push('');
    else if (token === '[') {
      const holdsObjects = /^\[\s*\{/.test(text.slice(start + index, start + index + 200));
      if (holdsObjects && !path.includes(null)) open = { path: [...path] as string[], start: index };
      path.push(null);
    } else if (key === undefined) {
      path.pop();
      if (path.length === open?.path.length) close(index);
      if (path.length === 0) return { ...outline, end: start + index + 1 };
    }
  }
  close(text.length - start);
  return outline;
}

/** If the objects of this JSON are wrappers, the dotted paths of their lists, longest first. */
export function jsonRecords(text: string, isOnlyFile: boolean): string[] {
  const start = text.indexOf('{');
  if (start < 0) return [];
  const { keys, lists, end } = outlineOf(text, start);
  const [longest] = lists.sort((a, b) => b.length - a.length);
  if (longest === undefined) return [];
  const isRecord = keys.some((key) => OWN_KEY.test(key));
  const isAlone = end === undefined || (!text.includes('{', end) && (isOnlyFile || !isRecord));
  const isMostlyLists = lists.reduce((sum, { length }) => sum + length, 0) * 2 > (end ?? text.length) - start;
  // Among several objects, one with fields of its own is a record. Taking it for one loses nothing.
  const isEnvelope = keys.every((key) => key === longest.path[0] || ENVELOPE_KEY.test(looseName(key)));
  const isUsual =
    USUAL_NAME.test(looseName(longest.path.at(-1)!)) && !isRecord && (isEnvelope || (isAlone && isOnlyFile));
  const isWrapper = isAlone && isMostlyLists;
  return isWrapper || isUsual || keys.length === 1 ? lists.map(({ path }) => path.join('.')) : [];
}
