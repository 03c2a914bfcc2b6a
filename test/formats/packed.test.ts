import fc from 'fast-check';
import { Packer, Unpacker } from '../../lib/formats/packed';

it('keeps the bytes that partials already hold', () => {
  const packer = new Packer().whole(null).whole(127).string('é').string('').time(1_500_000_000_000).double(1.5);
  expect(Buffer.from(packer.double(null).packed).toString('hex')).toBe(
    ['00', '8001', '03c3a9', '01', '015d3ef79800', '013ff8000000000000', '00'].join(''),
  );
});

it('unpacks what it packed', () => {
  const values = fc.tuple(
    fc.option(fc.string({ unit: 'binary', maxLength: 700, size: 'max' })),
    fc.option(fc.maxSafeNat()),
    fc.option(fc.integer({ min: 1, max: 2 ** 48 - 1 })),
    fc.option(fc.double()),
  );
  fc.assert(
    fc.property(values, ([text, whole, time, double]) => {
      const bytes = Buffer.from(new Packer().string(text).whole(whole).time(time).double(double).packed);
      const cursor = new Unpacker().open(bytes, 0);
      expect(cursor.text() ? bytes.toString('utf8', cursor.start, cursor.at) : null).toBe(text);
      expect([cursor.whole(), cursor.time(), cursor.double(), cursor.at]).toEqual([whole, time, double, bytes.length]);
      expect(Buffer.from(new Packer().digits(whole).packed).toString()).toBe(String(whole ?? ''));
    }),
    { seed: 1, numRuns: 300 },
  );
});
