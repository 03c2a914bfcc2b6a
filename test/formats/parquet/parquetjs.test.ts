import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { parseFooter } from '../../../lib/formats/parquet/parquetjs';
import { serialize } from '../../../lib/formats/parquet/thrift';
import { fileOf } from './files';

const { decodeThrift } = require('parquetjs-lite/lib/util');
const { FileMetaData } = require('parquetjs-lite/gen-nodejs/parquet_types');

describe('parquetjs-lite as we use it', () => {
  it('runs in a strict bundle without a warning, a stray global or its reader', async () => {
    const contents = `
      globalThis.Statistics = 'mine';
      const { ParquetWriter } = require('./parquet-writer');
      const writer = new ParquetWriter({ a: 'string' }, (chunk) => process.stdout.write(Buffer.from(chunk)));
      writer.write({ a: 'x' });
      writer.close();
      if (Statistics !== 'mine' || 'RowGroup' in globalThis) throw new Error('globals changed');`;
    const { outputFiles, metafile } = buildSync({
      stdin: { contents, resolveDir: join(__dirname, '../../../lib/formats/parquet') },
      banner: { js: '"use strict";' },
      bundle: true,
      platform: 'node',
      metafile: true,
      write: false,
    });
    const { stdout, stderr } = spawnSync(process.execPath, ['--pending-deprecation'], { input: outputFiles[0].text });
    expect(stderr.toString()).toBe('');
    expect(stdout.toString('hex')).toBe((await fileOf({ a: 'string' }, [{ a: 'x' }])).toString('hex'));
    expect(Object.keys(metafile.inputs).filter((path) => path.endsWith('/reader.js'))).toEqual([]);
  });

  it.each([2 ** 31, 2 ** 32 + 5, 2 ** 42 + 129])('writes an offset of %d as Thrift reads it', async (offset) => {
    const file = await fileOf({ a: 'int' }, [{ a: 1 }]);
    const footer = parseFooter(file.subarray(-8 - file.readUInt32LE(file.length - 8), -8));
    footer.row_groups[0].columns[0].meta_data.data_page_offset = offset;
    const theirs = new FileMetaData();
    decodeThrift(theirs, serialize(footer));
    for (const read of [theirs, parseFooter(serialize(footer))]) {
      expect(Number(read.row_groups[0].columns[0].meta_data.data_page_offset)).toBe(offset);
    }
  });
});
