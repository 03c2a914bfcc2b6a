import picomatch from 'picomatch';

/** Which of the files below a source's folder are its input. */
export interface Globs {
  /** Without any, all are. */
  readonly include?: readonly string[] | undefined;
  /** These win. */
  readonly exclude?: readonly string[] | undefined;
}

/** With the last two, a glob that makes no sense throws, where it would otherwise match nothing. */
const OPTIONS = {
  dot: true,
  nonegate: true,
  noextglob: true,
  posix: true,
  windows: false,
  fastpaths: false,
  flags: 's',
  strictBrackets: true,
  debug: true,
};

/** Why a text is no glob, and what to give. */
export function globFault(glob: unknown): string | undefined {
  if (typeof glob !== 'string' || /^[./]*$/.test(glob)) return 'Give a glob such as *.csv or 2024/**.';
  if (glob.startsWith('!')) return 'To leave files out, exclude them. For a name that starts with "!", write \\!.';
  if (glob.split('/').includes('..') || glob.startsWith('s3://')) return "Give a glob below the source's folder.";
  try {
    matcherOf([glob]);
    return undefined;
  } catch {
    return 'Close each [ and {, or put \\ before one that is part of a name.';
  }
}

/** As in .gitignore, a glob with a slash before its end starts at the source's folder, and any other at any depth. */
const anchored = (glob: string): string => (/\/./s.test(glob) ? glob.replace(/^\.?\//, '') : `**/${glob}`);

/** A glob that matches a folder takes all that is below it. */
function patternsOf(glob: string): string[] {
  // picomatch would take these as a regular expression does, and file names are full of them.
  const pattern = anchored(glob).replace(/\\.|\[[^\]]*\]|[()|+"]/gs, (text) => (text.length > 1 ? text : `[${text}]`));
  return pattern.endsWith('/') ? [`${pattern}**/*`] : [pattern, `${pattern}/**/*`];
}

function matcherOf(globs: readonly string[]): (path: string) => boolean {
  const patterns = globs.flatMap(patternsOf).map((pattern) => picomatch.makeRe(pattern, OPTIONS));
  // A key may have two slashes in a row, and no wildcard matches the empty name between them.
  return (path: string): boolean => patterns.some((pattern) => pattern.test(path.replace(/(?<=^|\/)\/+/g, '')));
}

/** Gives whether a path below the source's folder is input. */
export function chooserOf({ include = [], exclude = [] }: Globs): (path: string) => boolean {
  const [isIncluded, isExcluded] = [matcherOf(include), matcherOf(exclude)];
  return (path: string): boolean => (include.length === 0 || isIncluded(path)) && !isExcluded(path);
}

/** Every included path starts with just one of these. */
export function headsOf({ include = [] }: Globs): string[] {
  const heads = [...new Set(include.map((glob) => anchored(glob).replace(/[*?[{\\].*/s, '')))];
  if (heads.length === 0) return [''];
  return heads.filter((head) => !heads.some((other) => other !== head && head.startsWith(other)));
}
