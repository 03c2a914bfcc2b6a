import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { FolderStore } from '../../lib/storage/folder-store';
import { objectStoreContract } from './object-store-contract';

const root = mkdtempSync(join(tmpdir(), 'shardlake-store-'));
afterAll(() => rmSync(root, { recursive: true }));

describe('a folder as an object store', () => objectStoreContract(() => new FolderStore(mkdtempSync(`${root}/`))));
