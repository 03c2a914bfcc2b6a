import { withoutHidden } from './markup';

const TAG = /<(\/?)([^\s<>/]+)((?:[^<>"']|"[^<"]*"|'[^<']*')*)>/g;
/** An element that is longer is a group of records. */
const MAX_RECORD_LENGTH = 256 * 1024;

/** Totals over all the elements at one path, such as `orders/order/item`. */
interface ElementStats {
  readonly name: string;
  readonly children: Map<string, ElementStats>;
  count: number;
  length: number;
  hasAttributes: boolean;
}

const emptyStats = (name: string): ElementStats => ({
  name,
  children: new Map(),
  count: 0,
  length: 0,
  hasAttributes: false,
});

function outlineOf(text: string): ElementStats {
  const top = { stats: emptyStats(''), start: 0 };
  const open = [top];
  for (const { 0: tag, 1: slash, 2: qualified, 3: attributes, index } of text.matchAll(TAG)) {
    if (!slash) {
      const name = qualified!.slice(qualified!.indexOf(':') + 1);
      const { children } = open.at(-1)!.stats;
      const stats = children.get(name) ?? emptyStats(name);
      children.set(name, stats);
      stats.count++;
      stats.hasAttributes ||= /\s(?!xmlns|xsi:)[^\s=]+\s*=/.test(attributes!);
      open.push({ stats, start: index });
    }
    if ((slash || tag.endsWith('/>')) && open.length > 1) {
      const { stats, start } = open.pop()!;
      stats.length += index + tag.length - start;
    }
  }
  for (const { stats, start } of open) stats.length += text.length - start;
  return top.stats;
}

const hasFields = (stats: ElementStats): boolean => stats.hasAttributes || stats.children.size > 0;

/**
 * Guesses the name of the record element. It descends into the child that fills most of the file, and stops at the
 * first that repeats or has only plain values in it. If there are several files, an outermost element with an id is
 * itself the record. The other repeating elements that it passed follow as alternatives.
 */
export function xmlRecords(text: string, isOnlyFile: boolean): string[] {
  let stats = outlineOf(withoutHidden(text));
  const others: string[] = [];
  for (;;) {
    const children = [...stats.children.values()];
    const [largest, ...rest] = children
      .filter((child) => hasFields(child) || child.count > 1)
      .sort((a, b) => b.length - a.length);
    if (largest === undefined) return stats.name === '' ? [] : [stats.name, ...others];
    if (stats.name !== '' && stats.length <= stats.count * MAX_RECORD_LENGTH) {
      const isGroup = children.length === 1 && !stats.hasAttributes && hasFields(largest);
      const isFieldOfIt =
        largest.count === 1 ? largest.length * 2 < stats.length : !hasFields(largest) && children.length > 1;
      const hasId = children.some(({ name }) => /(^|_)(id|ID)$|(^|[a-z])I[dD]$/.test(name));
      if (!isGroup && (stats.count > 1 || isFieldOfIt || (hasId && !isOnlyFile))) return [stats.name, ...others];
    }
    others.push(...rest.filter((other) => other.count > 1 && hasFields(other)).map(({ name }) => name));
    stats = largest;
  }
}
