import { gzipSync } from 'node:zlib';

export const SECRET = 'hush';
/** A public value, which a search must find. */
export const DOMAIN = 'wonderland.example';

export const moduleOf = (format: string, more = '') => `import { defineTable } from 'shardlake';
  export default defineTable({
    name: 'people', format: '${format}', ${format === 'xml' ? `records: 'r',` : ''}
    columns: { id: 'int', email: { type: 'string', private: true }, pin: { type: 'int?', private: true } },
    where: (row) => { if (row.id === 13) throw new Error('unlucky ' + row.email); return row.id !== 5; },
    computed: {
      domain: { type: 'string', value: (row) => row.id + row.email.split('@')[1] },
      size: { type: 'int', value: (row) => (row.id === 14 ? row.email : row.email.length) },
    },
    ${more}
  });`;

const mail = (id: number) => `${SECRET}${id}@${DOMAIN}`;
const many = (line: (id: number) => string) => Array.from({ length: 400 }, (_, id) => `${line(id)}\n`).join('');

/** Each has 397 rows that stay, bad records of several kinds, and two files that are refused. */
export const FEEDS: Record<string, Record<string, string | Buffer>> = {
  csv: {
    'a.csv': `id,email,pin\n${many((id) => `${id},${mail(id)},1`)}${mail(1)},x,1\n1,x,${SECRET}\n1,${mail(1)},1,2,3\n`,
    'joined.csv': `id,email,pin\n5,${mail(5)},1\nid,email,pin,${mail(5)}\n5,${mail(5)},1,\n`,
    'no-header.csv': `1,${mail(1)},1\n2,${mail(2)},2\n`,
    'bad.csv.gz': gzipSync(`id,email,pin\n${mail(1)},${mail(1)},1\n`),
  },
  json: {
    'a.jsonl': `${many((id) => JSON.stringify({ id, email: mail(id) }))}{"id":1,"email":${SECRET}}\n{"id":5,"email":"x","${mail(1)}":1}\n${mail(2)}\n`,
    'cut.json': `[{"id":1,"email":"${mail(1)}`,
    'bad.jsonl': `{"id":13,"email":"${mail(1)}"}\n`,
  },
  xml: {
    'a.xml': `<all><${SECRET}>x</${SECRET}>${many((id) => `<r><id>${id}</id><email>${mail(id)}</email></r>`)}<r><id>1</id><email>&${SECRET};</email></r></all>`,
    'text.xml': `${mail(1)} is no XML`,
    'bad.xml': `<all><r><id>${mail(1)}</id></r></all>`,
  },
};
