import { detectLayout, UsualHeads } from '../../../lib/formats/layout/detect-layout';
import { schemaOf } from '../../../lib/formats/layout/source-schema';
import { detectText } from '../../../lib/formats/text/text-file';
import { playColumns } from '../../../lib/jobs/artist-plays/index';
import { listeningExports } from '../../../lib/jobs/artist-plays/listening-exports';

const table = { ...schemaOf(playColumns, listeningExports), source: 'rows' };
const headOf = (text: string) => detectText(Buffer.from(text), { path: 'a', size: Buffer.byteLength(text) }, {});

function outcome(detect: () => unknown) {
  try {
    return detect();
  } catch (error) {
    return String(error);
  }
}

it('examines only the first of the logs that are alike', () => {
  const heads = new UsualHeads(table);
  const first = heads.detect(headOf('Low\t1362620749\t5\n'), {}, 'rows');
  expect(heads.detect(headOf('Doors, The\t2013-03-07\t1\r\nBjörk\t1362620749000\t2'), {}, 'rows')).toBe(first);
  expect(heads.detect(headOf('Low,1362620749,5\n'), {}, 'rows')).not.toBe(first);
});

it('gives each file the dialect that it has alone, whatever came before', () => {
  let seed = 1;
  const below = (bound: number) => {
    seed = (seed * 48271) % 2147483647;
    return seed % bound;
  };
  const any = (choices: string[]) => choices[below(choices.length)]!;
  const mostly = (usual: string[], odd: string[]) => any(below(8) > 0 ? usual : odd);
  const row = () => [
    mostly(
      ['Low', 'Björk', 'artist', 'Name', 'NA', '311', '7" Club', '"Doors, The"', '"Low"', 'a b c', 'a;b'],
      [
        'Doors, The',
        'a;b',
        'a|b',
        'artist;time#x',
        'artist;time;x',
        'a;1362620749;5;b',
        '#Fields: artist time',
        '"open',
        'shut"',
        '\\N',
        ' ',
        '""',
        'a,1362620749,5',
        '"a\\"',
      ],
    ),
    mostly(
      ['1362620749', '1362620749000', '2013-03-07', '2013-03-31 01:45:49', '2013-03-07T01:45:49.123Z'],
      ['2013-02-30', '2024030110', '', 'time'],
    ),
    mostly(['1', '250', '0', '1362620749'], ['', '1,250', '1.5', 'plays']),
  ];
  const headers = ['artist time plays', '"name" "date" "n"', 'artist utc_time count', 'artist time qty', 'a b c'];
  const heads = new UsualHeads(table);
  const dialects = new Set();
  let recalled = 0;
  for (let turn = 0; turn < 2000; turn++) {
    const delimiter = any(['\t', '\t', ',', ',', ';', '|']);
    const header = below(2)
      ? [mostly(headers, ['time artist plays', 'artist date time', 'artist time']).split(' ')]
      : [];
    const lines = [...header, ...Array.from({ length: 1 + below(3) }, row)].map((fields) => fields.join(delimiter));
    const head = headOf(
      mostly([''], ['\ufeff', '\n']) + lines.join(mostly(['\n'], ['\r\n', '\n\n'])) + any(['', '\n']),
    );
    const settings =
      below(10) > 0 ? {} : { delimiter: any(['comma', 'auto']), 'rows.columns': any(['', 'plays:none']) };
    const dialect = outcome(() => heads.detect(head, settings, 'rows'));
    expect([head.sample, dialect]).toEqual([head.sample, outcome(() => detectLayout(table, head, settings))]);
    if (typeof dialect === 'object' && dialects.has(dialect)) recalled++;
    dialects.add(dialect);
  }
  expect(recalled).toBeGreaterThan(300);
});
