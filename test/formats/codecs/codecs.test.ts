import type { Codec } from '../../../lib/formats/codecs/codec';
import { plays, playsRun, totals } from '../../engine/plays';

/* The engine and the text layer run with another codec in gzip's place: "HEX!", and then the content in hex. */
jest.mock('../../../lib/formats/codecs/gzip', () => {
  const decoded = (packed: Buffer) => Buffer.from(packed.toString('latin1', 4), 'hex');
  const hex: Codec = {
    name: 'hex',
    suffix: '.hex',
    matches: (head) => head.toString('latin1', 0, 4) === 'HEX!',
    unpackHead: (head, fileBytes) => ({ bytes: decoded(head), isWhole: head.length === fileBytes }),
    async *unpack(packed) {
      const chunks = [];
      for await (const chunk of packed) chunks.push(Buffer.from(chunk));
      yield decoded(Buffer.concat(chunks));
    },
  };
  return { gzip: hex };
});

const packed = (text: string) => `HEX!${Buffer.from(text).toString('hex')}`;
const TEXT = plays(['Queen', 1, 2], ['Queen', 1, 3]);

it('reads a file of any codec whole, and knows it by its content', async () => {
  const local = playsRun({ 'plays/a.hex': packed(TEXT) });
  const { dialects, shards } = await local.run({ shardBytes: 20 });
  expect(dialects).toContainEqual(expect.objectContaining({ dialect: expect.stringMatching(/^hex, UTF-8/) }));
  expect(shards).toBe(1);
  local.remove('plays/a.hex');
  local.write({ 'plays/b': TEXT });
  expect((await local.run()).files).toMatchObject({ renamed: 1, added: 0 });
  expect(await totals(local)).toEqual(['2013-01-01 Queen 5']);
});

it("takes a name with and without the codec's suffix for one file", async () => {
  const local = playsRun({ 'plays/a': TEXT, 'plays/a.hex': packed(TEXT) });
  await local.run();
  expect(await totals(local)).toEqual(['2013-01-01 Queen 5']);
});

it('names the codec when a file is packed twice', async () => {
  const { refusals } = await playsRun({ 'plays/a': packed(packed(TEXT)) }).run();
  expect(refusals[0]!.cause).toBe('it is a hex inside a hex, which is not read. Pack it only once.');
});
