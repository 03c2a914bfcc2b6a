import { HEADER_BYTES, sealBlock } from '../../../../lib/engine/state/partials/block';
import { PIECE_BYTES, readBlocks } from '../../../../lib/engine/state/partials/read-blocks';
import { FolderStore } from '../../../../lib/storage/folder-store';
import { tempFolder } from '../../local-run';

function blockOf(length: number, fileId: number): Buffer {
  const bytes = Buffer.alloc(length, fileId);
  sealBlock(bytes, 0, length, fileId, false);
  return bytes;
}

it.each([
  ['between two blocks', [PIECE_BYTES, 100]],
  ['in a header', [PIECE_BYTES - 5, 100, HEADER_BYTES]],
  ['just after a header', [PIECE_BYTES - HEADER_BYTES, 100, 50]],
  ['in the last byte of a block', [PIECE_BYTES + 1]],
  ['twice in one block', [100, 2 * PIECE_BYTES, 100]],
])('reads every block whole when a request ends %s', async (_, lengths) => {
  const lake = new FolderStore(tempFolder(), '');
  const whole = Buffer.concat(lengths.map(blockOf));
  await lake.put('partial', whole);
  const read = async (endByte: number) => {
    const blocks = [];
    for await (const { fileId, bytes } of readBlocks(lake, [['partial', 0, endByte]]))
      blocks.push([fileId, bytes.length]);
    return blocks;
  };
  expect(await read(whole.length)).toEqual(lengths.map((length, fileId) => [fileId, length]));
  await expect(read(whole.length - 1)).rejects.toThrow('cut short');
});
