import { csvFields } from '../../../lib/formats/csv/csv';
import { delimited } from '../../../lib/formats/layout/delimited';
import type { FieldRecord } from '../../../lib/formats/records';
import { readCutAnywhere } from '../layout/read-rows';
import { readFile } from '../read-file';

const byType = delimited({ item: { kind: 'text' }, n: { kind: 'count' } });
const byName = csvFields(() => ({ names: ['item', 'n'], width: 0, takesAll: false }));

function readByName(content: string) {
  return readFile(byName, content, () => {
    const output: string[][] = [];
    const record = ({ fields }: FieldRecord) => void output.push(fields.map((field) => field!.text));
    return { output, handler: () => ({ record }) };
  });
}

it.each([
  ['a sep= line', 'sep=:\nitem:n\ntea:1\n', 'tea', 'UTF-8, ":"-separated, header'],
  ['a sep= line that the file does not follow', 'sep=;\nitem,n\ntea,1\n', 'tea', 'UTF-8, comma-separated, header'],
  ['a title', 'Sales\nitem;n\ntea;1\n', 'tea', 'UTF-8, semicolon-separated, header, title rows'],
  ['a comment and no header', '# sales\ntea\t1\n', 'tea', 'UTF-8, tab-separated, no header, title rows'],
  ['a long preamble', `${'#\n'.repeat(20)}item|n\ntea|1\n\x1a`, 'tea', 'UTF-8, pipe-separated, header, title rows'],
  ['a quoted line break', 'item,n\n"t\nea",1\n', 't\nea', 'UTF-8, comma-separated, header'],
])('reads a file with %s alike for a table and for a job', async (_, content, item, summary) => {
  const [table, job] = [await readByName(content), await readCutAnywhere(byType, content)];
  expect(table).toMatchObject({ output: [[item, '1']], rejects: [], summary });
  expect(job).toMatchObject({ output: [[item, 1]], rejects: [], skipped: table.skipped });
  expect(job.summary.startsWith(summary)).toBe(true);
});

it("keeps a list's lines whole when its sep= line names a delimiter that they lack", async () => {
  const { output } = await readCutAnywhere(delimited({ item: { kind: 'text' } }), 'sep=;\n1,tea\n2,milk\n3,egg\n');
  expect(output).toEqual([['1,tea'], ['2,milk'], ['3,egg']]);
});

it('gives a table the line end that a quoted value has, and a job LF', async () => {
  const content = 'item,n\r\n"t\r\nea",1\r\n';
  expect((await readByName(content)).output).toEqual([['t\r\nea', '1']]);
  expect((await readCutAnywhere(byType, content)).output).toEqual([['t\nea', 1]]);
});
