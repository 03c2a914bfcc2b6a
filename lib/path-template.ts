/* Values that stand in a file's path: the parts that a template names, and folders such as `region=eu`. */

/** By name. Null is Hive's folder for rows without a value. */
export type PathValues = ReadonlyMap<string, string | null>;

type Token =
  | { readonly kind: 'text'; readonly text: string }
  | { readonly kind: 'name'; readonly name: string }
  | { readonly kind: 'star' };

/** The tokens of one file or folder name, or `**`. */
type Segment = readonly Token[] | 'folders';

const STAR: Token = { kind: 'star' };
const NAME = /^[A-Za-z_]\w*$/;
const HIVE_NULL = '__HIVE_DEFAULT_PARTITION__';

/** Hive escapes a few ASCII characters, and other writers all of UTF-8. A `%` that starts no escape is itself. */
const unescaped = (text: string): string =>
  text.replace(/(?:%[0-9a-f]{2})+/gi, (escapes) => {
    const decoded = Buffer.from(escapes.replaceAll('%', ''), 'hex').toString();
    return decoded.includes('\ufffd') ? escapes : decoded;
  });

const hiveValue = (text: string): string | null => (text === HIVE_NULL ? null : unescaped(text));

/** A key may have two slashes in a row. As in globs, the empty name between them does not count. */
const partsOf = (path: string): string[] => path.split('/').filter((part) => part !== '');

/** The values of a path's `name=value` folders. Of two with one name, the inner one counts. */
export function folderValues(path: string): Map<string, string | null> {
  const values = new Map<string, string | null>();
  for (const folder of partsOf(path).slice(0, -1)) {
    const at = folder.indexOf('=');
    if (at > 0) values.set(unescaped(folder.slice(0, at)), hiveValue(folder.slice(at + 1)));
  }
  return values;
}

function tokensOf(segment: string): Token[] {
  return Array.from(segment.matchAll(/\{([^{}]*)\}|(\*+)|(?:\\.|[^*{\\])+|./gs), ([text, name, stars]): Token => {
    if (name !== undefined) return { kind: 'name', name };
    return stars ? STAR : { kind: 'text', text: text.replace(/\\(.)/gs, '$1') };
  });
}

function segmentsOf(template: string): Segment[] {
  const segments = partsOf(template).map((part): Segment => (part === '**' ? 'folders' : tokensOf(part)));
  return segments.at(-1) === 'folders' ? [...segments, [STAR]] : segments;
}

const namesIn = (segments: readonly Segment[]): string[] =>
  segments.flatMap((tokens) =>
    tokens === 'folders' ? [] : tokens.flatMap((token) => ('name' in token ? token.name : [])),
  );

/** Why a value is no template, as a clause that follows its name. */
export function templateFault(template: unknown): string | undefined {
  if (typeof template !== 'string' || template === '') return `must be a template such as '{region}/orders_{day}.csv'`;
  if (/^(\/|s3:\/\/)|(^|\/)\.\.?(\/|$)/.test(template))
    return `must start below the source's folder, with no "/", "." or ".."`;
  if (template.endsWith('/')) return `must end with the file's name: add * or **`;
  if (/[{}]/.test(template.replace(/\\.|\{[^{}/]*\}/gs, '')))
    return 'has a brace without a partner: put \\ before one that is part of a name';
  const segments = segmentsOf(template);
  const names = namesIn(segments);
  for (const [at, name] of names.entries()) {
    if (!NAME.test(name)) return `has {${name}}, but a name is letters, digits and "_", and starts with no digit`;
    if (names.indexOf(name) < at) return `has {${name}} twice: write * for one of them`;
  }
  const hasNoBorder = (tokens: Segment): boolean =>
    tokens !== 'folders' && tokens.some(({ kind }, at) => at > 0 && kind !== 'text' && tokens[at - 1]!.kind !== 'text');
  if (segments.some(hasNoBorder)) return 'has a {name} right beside another or beside *, so nothing says where it ends';
  return undefined;
}

/**
 * The text of each token, or undefined. A name takes as little as it can, and a star as much. `fits[token][at]` says
 * whether the tokens from there on match the text from there on, so the time is that of tokens times characters.
 */
function split(tokens: readonly Token[], text: string): string[] | undefined {
  const fits = Array.from({ length: tokens.length + 1 }, () => new Array<boolean>(text.length + 1).fill(false));
  fits[tokens.length]![text.length] = true;
  for (let index = tokens.length - 1; index >= 0; index--) {
    const [token, here, next] = [tokens[index]!, fits[index]!, fits[index + 1]!];
    const lastEnd = next.lastIndexOf(true);
    if (lastEnd < 0) return undefined;
    if (token.kind !== 'text') here.fill(true, 0, token.kind === 'star' ? lastEnd + 1 : lastEnd);
    else
      for (let at = 0; at < lastEnd; at++)
        here[at] = next[at + token.text.length] === true && text.startsWith(token.text, at);
  }
  if (!fits[0]![0]) return undefined;
  let end = 0;
  return tokens.map((token, index) => {
    const [start, next] = [end, fits[index + 1]!];
    if (token.kind === 'text') end += token.text.length;
    else end = token.kind === 'star' ? next.lastIndexOf(true) : next.indexOf(true, start + 1);
    return text.slice(start, end);
  });
}

/** A template that has no `templateFault`. Neither it nor the paths have a compression suffix. */
export class PathTemplate {
  readonly names: readonly string[];
  private readonly segments: readonly Segment[];

  constructor(readonly text: string) {
    this.segments = segmentsOf(text);
    this.names = namesIn(this.segments);
  }

  /** The values of its names, or undefined if the path does not match. */
  match(path: string): PathValues | undefined {
    const { segments } = this;
    const parts = partsOf(path);
    const values = new Map<string, string | null>();
    // Each pair of a segment and a part is tried once, however many `**` lead to it.
    const failed = new Set<number>();
    const matchFrom = (index: number, at: number): boolean => {
      const [tokens, part] = [segments[index], parts[at]];
      if (tokens === undefined || part === undefined) return tokens === undefined && part === undefined;
      if (failed.has(index * parts.length + at)) return false;
      failed.add(index * parts.length + at);
      if (tokens === 'folders') return matchFrom(index, at + 1) || matchFrom(index + 1, at);
      const texts = split(tokens, part);
      if (texts === undefined || !matchFrom(index + 1, at + 1)) return false;
      const isHiveFolder = at < parts.length - 1 && part.indexOf('=') > 0;
      for (const [place, token] of tokens.entries())
        if (token.kind === 'name') values.set(token.name, isHiveFolder ? hiveValue(texts[place]!) : texts[place]!);
      return true;
    };
    return matchFrom(0, 0) ? values : undefined;
  }
}

/** All the values of a path, or undefined if it does not match. The template's names come before those of folders. */
export function pathValuesOf(template: PathTemplate | undefined, path: string): PathValues | undefined {
  const named = template ? template.match(path) : [];
  return named && new Map([...folderValues(path), ...named]);
}
