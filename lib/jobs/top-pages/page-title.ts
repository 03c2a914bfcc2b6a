import { isUtf8 } from 'node:buffer';

const ESCAPES = /(?:%[0-9A-Fa-f]{2})+/g;
const CONTROL = /\p{Cc}/gu;

function unescaped(escapes: string): string {
  const bytes = Buffer.from(escapes.replaceAll('%', ''), 'hex');
  return isUtf8(bytes) ? bytes.toString() : escapes;
}

/** A page name for reading. Escapes that are not UTF-8, or that stand for a control character, stay escapes. */
export const titleOf = (pageName: string): string =>
  pageName.replace(ESCAPES, unescaped).replace(CONTROL, encodeURIComponent).replaceAll('_', ' ');
