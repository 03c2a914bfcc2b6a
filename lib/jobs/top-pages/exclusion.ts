import { messageOf } from '../../errors';
import type { Setting } from '../../setting';

/** Whether the page name at this place, in UTF-8, stays out of the rankings. */
export type Exclusion = (bytes: Buffer, start: number, end: number) => boolean;

const NAMESPACE = '^[A-Za-z0-9]*:';
const COLON = 0x3a;

const compile = (pattern: string): RegExp => new RegExp(pattern, 'u');

export const excludeSetting: Setting = {
  summary: 'Pages whose page_name matches this regular expression are not ranked; empty ranks every page',
  default: NAMESPACE,
  side: 'reduce',
  expected(value: string): string | undefined {
    try {
      compile(value);
      return undefined;
    } catch (error) {
      return `a JavaScript regular expression (${messageOf(error)})`;
    }
  },
};

/** `NAMESPACE`, without making a string. */
function hasNamespace(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) {
    const byte = bytes[at]!;
    const isLetter = (byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a;
    if (!isLetter && (byte < 0x30 || byte > 0x39)) return byte === COLON;
  }
  return false;
}

export function exclusionOf(pattern: string): Exclusion {
  if (pattern === NAMESPACE) return hasNamespace;
  if (pattern === '') return (): boolean => false;
  const expression = compile(pattern);
  return (bytes: Buffer, start: number, end: number): boolean => expression.test(bytes.toString('utf8', start, end));
}
