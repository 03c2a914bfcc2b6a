const SPACE = '[ \\t\\r\\n]*';
/** Printable ASCII but for `&`, `<` and `>`: text that means the same in every encoding, and just what it says. */
const PLAIN_TEXT = "[ -%'-;=?-~]{0,1000}";

/**
 * The fast path: a sticky pattern for a record that has its fields in their declared order, each as plain text, and
 * the next record's start right after it. Group n + 1 is field n. Anything else is left to the XML parser.
 */
export function plainRecordPattern(record: string, names: readonly string[]): RegExp {
  const fields = names.map((name) => `(?:(?:<${name}>(${PLAIN_TEXT})</${name}>|<${name} ?/>)${SPACE})?`);
  return new RegExp(`<${record}>${SPACE}${fields.join('')}</${record}>${SPACE}(?=<${record}>)`, 'y');
}
