import { withoutHidden } from './markup';

const TAG = /<(\/?)([^\s<>/]+)((?:[^<>"']|"[^<"]*"|'[^<']*')*)>/g;
/** An element that is longer is a group of records. */
const MAX_RECORD_LENGTH = 256 * 1024;

/** All the elements that one path of names leads to. */
interface Kind {
  readonly name: string;
  readonly children: Map<string, Kind>;
  count: number;
  length: number;
  hasAttributes: boolean;
}

const kindOf = (name: string): Kind => ({ name, children: new Map(), count: 0, length: 0, hasAttributes: false });

function outlineOf(text: string): Kind {
  const top = { kind: kindOf(''), start: 0 };
  const open = [top];
  for (const { 0: tag, 1: slash, 2: qualified, 3: attributes, index } of text.matchAll(TAG)) {
    if (!slash) {
      const name = qualified!.slice(qualified!.indexOf(':') + 1);
      const { children } = open.at(-1)!.kind;
      const kind = children.get(name) ?? kindOf(name);
      children.set(name, kind);
      kind.count++;
      kind.hasAttributes ||= /\s(?!xmlns|xsi:)[^\s=]+\s*=/.test(attributes!);
      open.push({ kind, start: index });
    }
    if ((slash || tag.endsWith('/>')) && open.length > 1) {
      const { kind, start } = open.pop()!;
      kind.length += index + tag.length - start;
    }
  }
  for (const { kind, start } of open) kind.length += text.length - start;
  return top.kind;
}

const hasFields = (kind: Kind): boolean => kind.hasAttributes || kind.children.size > 0;

/**
 * The element of one record: going down through what fills most of the file, the first that repeats or that has
 * nothing with fields in it. Among many files, one whose outermost element has an id is one record. After it come
 * the other elements with fields that repeat beside it.
 */
export function xmlRecords(text: string, isOnlyFile: boolean): string[] {
  let kind = outlineOf(withoutHidden(text));
  const others: string[] = [];
  for (;;) {
    const children = [...kind.children.values()];
    const [largest, ...rest] = children
      .filter((child) => hasFields(child) || child.count > 1)
      .sort((a, b) => b.length - a.length);
    if (largest === undefined) return kind.name === '' ? [] : [kind.name, ...others];
    if (kind.name !== '' && kind.length <= kind.count * MAX_RECORD_LENGTH) {
      const isGroup = children.length === 1 && !kind.hasAttributes && hasFields(largest);
      const isFieldOfIt =
        largest.count === 1 ? largest.length * 2 < kind.length : !hasFields(largest) && children.length > 1;
      const hasId = children.some(({ name }) => /(^|_)(id|ID)$|(^|[a-z])I[dD]$/.test(name));
      if (!isGroup && (kind.count > 1 || isFieldOfIt || (hasId && !isOnlyFile))) return [kind.name, ...others];
    }
    others.push(...rest.filter((other) => other.count > 1 && hasFields(other)).map(({ name }) => name));
    kind = largest;
  }
}
