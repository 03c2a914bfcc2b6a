import { randomBytes } from 'node:crypto';
import { type Chunks, ConditionFailed, ObjectChanged, type ObjectStore } from '../../lib/storage/object-store';

export const MIB = 1024 * 1024;

export const range = (startByte: number, endByte: number) => ({ startByte, endByte });

/** Copies each chunk, and takes however many bytes come. */
export async function bytesOf(chunks: Chunks): Promise<Buffer> {
  const copies: Buffer[] = [];
  for await (const chunk of chunks) copies.push(Buffer.from(chunk));
  return Buffer.concat(copies);
}

/** Passes all of `bytes` through one buffer, as a producer may. */
export async function* reusing(bytes: Buffer, chunkBytes: number): Chunks {
  const buffer = Buffer.alloc(chunkBytes);
  for (let start = 0; start < bytes.length; start += chunkBytes) {
    yield buffer.subarray(0, bytes.copy(buffer, 0, start));
  }
}

/** What every `ObjectStore` must do. `newStore` returns an empty one. */
export function objectStoreContract(newStore: () => ObjectStore | Promise<ObjectStore>): void {
  let store: ObjectStore;
  const put = (key: string, text: string, ...condition: [Parameters<ObjectStore['put']>[2]?]) =>
    store.put(key, Buffer.from(text), ...condition);
  const text = async (key: string) => (await store.get(key))?.body.toString();
  const keys = async (place: string) => (await store.list(place)).map(({ key }) => key).sort();

  beforeEach(async () => {
    store = await newStore();
  });

  it('gives one ETag from put, get and list, and another after an overwrite', async () => {
    const etag = await put('a/b', 'żółw');
    expect(await store.get('a/b')).toEqual({ body: Buffer.from('żółw'), etag });
    expect(await store.list('')).toEqual([{ key: 'a/b', size: 7, etag }]);
    expect(await put('a/b', 'other')).not.toBe(etag);
  });

  it('tells a missing object from an empty one', async () => {
    await store.put('empty', reusing(Buffer.alloc(0), 1));
    expect([await text('empty'), await text('missing')]).toEqual(['', undefined]);
    expect(await bytesOf(store.read('empty', range(0, 0)))).toHaveLength(0);
  });

  it('lists a folder without its namesakes, and a key by itself', async () => {
    for (const key of ['foo/1', 'foo/deep/2', 'foo_x/3']) await put(key, key);
    expect(await keys('foo/')).toEqual(['foo/1', 'foo/deep/2']);
    expect(await keys('foo/1')).toEqual(['foo/1']);
    expect(await keys('nothing/')).toEqual([]);
  });

  it('keeps apart keys that encodings confuse', async () => {
    const odd = ['a b', 'a+b', 'a%20b', 'a%2Bb', '100%', 'dt=1/é', 'q?x=1#y', `<&>"'`, '😀', ' lead'];
    for (const key of odd) await put(`in/${key}`, key);
    expect(await keys('in/')).toEqual(odd.map((key) => `in/${key}`).sort());
    for (const key of odd) {
      await store.copy(`in/${key}`, `out/${key}`);
      expect(String(await bytesOf(store.read(`out/${key}`, range(0, Buffer.byteLength(key)))))).toBe(key);
    }
    await store.delete(await keys('in/'));
    expect(await keys('')).toEqual(odd.map((key) => `out/${key}`).sort());
  });

  it('reads exactly every range, the empty and the reversed ones too', async () => {
    const etag = await put('k', 'abcd');
    for (let start = 0; start <= 4; start++) {
      for (let end = 0; end <= 4; end++) {
        expect(String(await bytesOf(store.read('k', range(start, end), etag)))).toBe('abcd'.slice(start, end));
      }
    }
  });

  it('refuses to read an object that was overwritten, has shrunk or is gone', async () => {
    const etag = await put('k', 'first');
    await put('k', 'the second');
    await expect(bytesOf(store.read('k', range(0, 5), etag))).rejects.toThrow(ObjectChanged);
    await expect(bytesOf(store.read('k', range(5, 11)))).rejects.toThrow(ObjectChanged);
    await expect(bytesOf(store.read('k', range(10, 11)))).rejects.toThrow(ObjectChanged);
    await store.delete(['k', 'never there']);
    await expect(bytesOf(store.read('k', range(0, 5), etag))).rejects.toThrow(ObjectChanged);
    await expect(store.copy('k', 'copy')).rejects.toThrow(ObjectChanged);
  });

  it('writes only if the condition holds', async () => {
    await expect(put('k', 'none', { ifMatch: '"0123"' })).rejects.toThrow(ConditionFailed);
    const first = await put('k', 'first', { ifAbsent: true });
    await expect(put('k', 'rival', { ifAbsent: true })).rejects.toThrow(ConditionFailed);
    await put('k', 'second', { ifMatch: first });
    await expect(put('k', 'stale', { ifMatch: first })).rejects.toThrow(ConditionFailed);
    expect(await text('k')).toBe('second');
  });

  it('streams a large object in and out', async () => {
    const bytes = randomBytes(17 * MIB + 3);
    const etag = await store.put('large', reusing(bytes, 700_001), { ifAbsent: true });
    expect((await bytesOf(store.read('large', range(1, bytes.length), etag))).equals(bytes.subarray(1))).toBe(true);
    await expect(store.put('large', bytes, { ifAbsent: true })).rejects.toThrow(ConditionFailed);
  });

  it.each([10, 9 * MIB])('keeps the old object when a stream fails after %d bytes', async (size) => {
    async function* failing(): Chunks {
      yield Buffer.alloc(size);
      throw new Error('The producer failed.');
    }
    await put('k', 'old');
    await expect(store.put('k', failing())).rejects.toThrow(/^The producer failed\.$/);
    expect([await keys(''), await text('k')]).toEqual([['k'], 'old']);
  });
}
