import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { FolderStore } from '../../lib/storage/folder-store';
import { objectStoreContract } from './object-store-contract';

const root = mkdtempSync(join(tmpdir(), 'shardlake-store-'));
afterAll(() => rmSync(root, { recursive: true }));

describe('a folder as an object store', () => objectStoreContract(() => new FolderStore(mkdtempSync(`${root}/`))));

it('follows links to files and folders, but not in a circle', async () => {
  const store = new FolderStore(mkdtempSync(`${root}/`));
  await store.put('a/b/file', Buffer.from('x'));
  symlinkSync('..', join(store.url, 'a/b/up'));
  symlinkSync('a/b/file', join(store.url, 'link'));
  symlinkSync('nowhere', join(store.url, 'broken'));
  expect((await store.list('')).map(({ key }) => key).sort()).toEqual(['a/b/file', 'link']);
});
