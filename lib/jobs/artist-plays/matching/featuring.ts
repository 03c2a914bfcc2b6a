const SEPARATOR = /[\s([{,;_/\p{Dash}]/u;
const GUEST = String.raw`[\s_]*[^\s_)\]}]`;

const CREDIT = new RegExp(String.raw`${SEPARATOR.source}(?:feat\.|ft\.|featuring[\s_:.])${GUEST}`, 'iu');
/** Without its dot the word may be part of a name, as in "Little Feat & Friends" or "Little Feat ft Bob". */
const UNDOTTED_CREDIT = new RegExp(
  String.raw`${SEPARATOR.source}(?:feat|ft)[\s_:](?!\s*(?:[&+]|(?:and|with|feat|ft)\s))${GUEST}`,
  'iu',
);

/** The name before its guest credit, if it has both. */
export function withoutGuests(name: string): string | undefined {
  if (!/f(?:ea)?t/i.test(name)) return undefined;
  let end = (CREDIT.exec(name) ?? UNDOTTED_CREDIT.exec(name))?.index ?? 0;
  while (end > 0 && SEPARATOR.test(name[end - 1]!)) end--;
  return end > 0 ? name.slice(0, end) : undefined;
}
