import { withoutCodecSuffix } from '../formats/codecs';

/** Words that Athena or DuckDB takes for a column only in quotes, and the partition keys. */
const RESERVED = new Set(
  (
    'all alter analyse analyze and anti any array as asc asof asymmetric at authorization between binary both by case ' +
    'cast check collate collation column concurrently constraint create cross cube current_catalog current_date ' +
    'current_path current_role current_schema current_time current_timestamp current_user deallocate default ' +
    'deferrable delete desc describe distinct do drop else end escape except execute exists extract false fetch for ' +
    'foreign freeze from full glob group grouping having ilike in initially inner insert intersect into is isnull join ' +
    'json_array json_exists json_object json_query json_table json_value lambda lateral leading left like limit listagg ' +
    'localtime localtimestamp natural normalize not notnull null offset on only or order outer overlaps pivot ' +
    'pivot_longer pivot_wider placing positional prepare primary qualify recursive references returning right rollup ' +
    'select semi show similar skip some summarize symmetric table tablesample then to trailing trim true uescape union ' +
    'unique unnest unpack unpivot using values variadic verbose when where window with dt bucket'
  ).split(' '),
);

/** Letters that are not a plain one with a mark, and signs that carry a header's meaning. */
const SPELLED: Readonly<Record<string, string>> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ı: 'i',
  '%': ' pct ',
  '€': ' eur ',
  '£': ' gbp ',
};

/** Leaves room for a prefix and a number, within the 64 characters of a column's name. */
const MAX_LENGTH = 56;

/** `PULocationID` is pu_location_id. Empty if the text has no Latin letter or digit. */
export const snakeCase = (text: string): string =>
  text
    .normalize('NFKD')
    .replace(/\p{M}|['’]/gu, '')
    .replace(/(?<=\p{Ll})(?=\p{Lu})|(?<=[\p{Lu}\d])(?=\p{Lu}(?!s\b)\p{Ll})/gu, ' ')
    .toLowerCase()
    .replace(/[^a-z\d]/gu, (other) => SPELLED[other] ?? ' ')
    .trim()
    .replace(/ +/g, '_');

function wishOf(header: string, place: number): string {
  const isOtherScript =
    (header.match(/[^\P{L}\p{Script=Latin}]/gu)?.length ?? 0) > (header.match(/[a-z]/gi)?.length ?? 0);
  const name = isOtherScript ? '' : snakeCase(header).slice(0, MAX_LENGTH).replace(/_$/, '');
  if (/^[a-z]/.test(name)) return RESERVED.has(name) ? `${name}_` : name;
  return name === '' ? `column_${place + 1}` : `n_${name}`;
}

/** A name for each header that needs no quotes in SQL. A header that is a good name already keeps it. */
export function columnNames(headers: readonly string[]): string[] {
  const wishes = headers.map(wishOf);
  const ownerOf = (wish: string): number => (headers.includes(wish) ? headers.indexOf(wish) : wishes.indexOf(wish));
  const taken = new Set([...wishes, ...headers]);
  return wishes.map((wish, place) => {
    if (ownerOf(wish) === place) return wish;
    let number = 2;
    while (taken.has(`${wish.replace(/_$/, '')}_${number}`)) number++;
    const name = `${wish.replace(/_$/, '')}_${number}`;
    taken.add(name);
    return name;
  });
}

/** A table's name from that of its file or folder. */
export function tableName(path: string): string {
  const stem = withoutCodecSuffix(path).replace(/(?<=.)(\.[a-z][a-z\d]{0,5})?(\.\d+)?$/i, '');
  const name = snakeCase(stem).slice(0, 30).replace(/_$/, '');
  const safe =
    name === '' ? 'my_table' : /^\d/.test(name) ? `table_${name}` : RESERVED.has(name) ? `${name}_table` : name;
  return safe.replaceAll('_', '-');
}
