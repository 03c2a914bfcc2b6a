import { plays, playsRun, totals } from '../engine/plays';

export const ODD_NAMES = ['<script>alert(1)</script>', '=1+1', '+44', '</text><image href="x">', '{a|b} & "c"'];

/** A lake whose artists, and unmatched names, would be code to a careless page or spreadsheet. */
export async function lakeOfOddNames(): Promise<string> {
  const rows = ODD_NAMES.flatMap((name, at): [string, number, number][] => [
    [name, 1, 10 - at],
    [`${name} live`, 2, 1],
  ]);
  const local = playsRun({
    'artists/odd.txt': `${ODD_NAMES.join('\n')}\n`,
    'plays/a': `${plays(...rows, ['Queen', 3, 99])}Queen\tsoon\t1\n`,
  });
  await local.run();
  expect(await totals(local)).toHaveLength(ODD_NAMES.length + 1);
  return local.lake;
}
