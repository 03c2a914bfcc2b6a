import { Combiner } from '../../../lib/engine/entries/combiner';
import { SpillingSorter } from '../../../lib/engine/entries/sorter';
import { Postings } from '../../../lib/jobs/inverted-index/postings';

it('gathers each word from several batches, lists and spills, with ranks beyond 16 bits', () => {
  const documents = 70_000;
  const steps = { a: 3, aa: 7, ab: 40_000, b: 69_999 };
  const postings = new Postings(
    new SpillingSorter({ combiner: new Combiner(), budgetBytes: 50_000 }),
    documents,
    10_000,
  );
  for (let repeat = 0; repeat < 2; repeat++) {
    for (const [word, step] of Object.entries(steps)) {
      const entry = {
        bytes: Buffer.from(word),
        keyStart: 0,
        keyEnd: word.length,
        count: 1,
        valueStart: 0,
        valueEnd: 0,
      };
      for (let rank = documents - 1; rank >= 0; rank -= step) postings.add(entry, rank);
    }
  }
  const found: [string, string][] = [];
  postings.drain((word, length, ranks) => found.push([word.toString('utf8', 0, length), ranks.join()]));
  const ranksOf = (step: number) => [...Array(documents).keys()].filter((rank) => (documents - 1 - rank) % step === 0);
  expect(found).toEqual(Object.entries(steps).map(([word, step]) => [word, ranksOf(step).join()]));
});
