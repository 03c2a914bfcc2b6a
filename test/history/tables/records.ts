/* The records that a history delivers, and their files. Every record has every field; a definition picks some. */

/** The text of each field. A blank is written as a blank field in CSV, and as null in JSON. */
export type InputRecord = Readonly<Record<string, string>>;

export type Format = 'csv' | 'json';

export const pick = <T>(items: readonly T[], roll: number): T => items[roll % items.length]!;

/** Few keys, days and sequence numbers, so that files collide and tie. `serial` makes the record unlike any other. */
function goodRecord(roll: number, serial: number): InputRecord {
  return {
    id: String(roll % 5),
    region: pick(['north', 'south'], roll >> 1),
    seq: pick(['-1', '2', '10'], roll >> 3),
    op: roll % 7 < 2 ? 'D' : 'U',
    placed: pick(['2023-12-31 23:59:59', '2024-01-01 00:00:00', '2024-02-29 12:30:00'], roll),
    due: pick(['1969-12-31', '2024-01-01'], roll >> 2),
    amount: String(roll - 500),
    price: `${roll}.${pick(['00', '05', '50'], roll)}`,
    paid: pick(['true', 'false'], roll >> 4),
    note: pick(['plain', 'żółw', 'a, "b"'], roll >> 2),
    changed: `2024-01-01 00:00:00${pick(['', '.000100', '.000900'], roll >> 2)}`,
    gone: pick(['False', 'True', '0', 'no', 'Y', 'false', 'f'], roll >> 1),
    serial: String(serial),
  };
}

/** Whether one of these makes its record a reject depends on the definition. */
const ODD_FIELDS: readonly InputRecord[] = [
  { amount: '3000000000' },
  { amount: 'many' },
  { amount: '' },
  { price: '123456.75' },
  { seq: '' },
  { id: '' },
  { placed: '' },
  { due: '', paid: '' },
  { op: 'D', amount: '', price: '', placed: '' },
];

/** The first record fits every definition, so that no file is refused and every kept file has a row. */
export const recordsOf = (dice: readonly number[], nextSerial: () => number): InputRecord[] =>
  dice.map((roll, index) => ({
    ...goodRecord(roll, nextSerial()),
    ...(index > 0 && roll % 3 === 0 && pick(ODD_FIELDS, roll / 3)),
  }));

const csvField = (text: string) => (/[",]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

const LINES: Record<Format, (records: readonly InputRecord[]) => string[]> = {
  csv: (records) => [Object.keys(records[0]!), ...records.map(Object.values)].map((row) => row.map(csvField).join()),
  json: (records) => records.map((record) => JSON.stringify(record, (_, value) => (value === '' ? null : value))),
};

export const contentOf = (format: Format, records: readonly InputRecord[]) =>
  Buffer.from(`${LINES[format](records).join('\n')}\n`);
