import { collect, ObjectChanged, type ObjectStore } from '../../../storage/object-store';
import { readAhead } from '../../../storage/read-ahead';
import { returnBuffer, takeBuffer } from '../../entries/buffer-pool';
import { MIB } from '../../limits';
import { type Block, blockLength, checkedBlock, damagedPartial, HEADER_BYTES } from './block';

/** Some whole blocks of a partial. */
export type Segment = readonly [key: string, startByte: number, endByte: number];

/** One request. With the window, this bounds what a reducer holds of its input. */
export const PIECE_BYTES = 4 * MIB;
const WINDOW = { count: 32, bytes: 16 * MIB };

export const segmentBytes = ([, startByte, endByte]: Segment): number => endByte - startByte;

export const bytesOf = (segments: readonly Segment[]): number =>
  segments.reduce((total, segment) => total + segmentBytes(segment), 0);

interface Piece {
  readonly segment: Segment;
  readonly isLast: boolean;
  buffer?: Buffer;
}

function* piecesOf(segments: readonly Segment[]): Iterable<Piece> {
  for (const [key, startByte, endByte] of segments) {
    for (let at = startByte; at < endByte; at += PIECE_BYTES) {
      yield { segment: [key, at, Math.min(at + PIECE_BYTES, endByte)], isLast: at + PIECE_BYTES >= endByte };
    }
  }
}

export async function readSegment(
  lake: ObjectStore,
  [key, startByte, endByte]: Segment,
  into?: Buffer,
): Promise<Buffer> {
  try {
    return await collect(lake.read(key, { startByte, endByte }), endByte - startByte, into);
  } catch (error) {
    throw error instanceof ObjectChanged ? damagedPartial(`${lake.url}/${key}`, 'it is missing or cut short') : error;
  }
}

/** The whole blocks at the start of `bytes`, and what follows them. */
export function splitBlocks(bytes: Buffer, place: string, mustBeWhole: boolean): { blocks: Block[]; rest: Buffer } {
  const blocks: Block[] = [];
  let start = 0;
  while (start + HEADER_BYTES <= bytes.length) {
    const end = start + blockLength(bytes, start, place);
    if (end > bytes.length) break;
    blocks.push(checkedBlock(bytes.subarray(start, end), place));
    start = end;
  }
  if (mustBeWhole && start < bytes.length) throw damagedPartial(place, 'a block is cut short');
  return { blocks, rest: bytes.subarray(start) };
}

/** How much more the block that starts with `carried` needs. `next` follows it. */
function bytesLacking(carried: Buffer, next: Buffer, place: string): number {
  const header = Buffer.concat([carried.subarray(0, HEADER_BYTES), next.subarray(0, HEADER_BYTES)]);
  return header.length < HEADER_BYTES ? next.length : blockLength(header, 0, place) - carried.length;
}

/** The segments' blocks in order, checked. Each is valid until the next is asked for. */
export async function* readBlocks(lake: ObjectStore, segments: readonly Segment[]): AsyncIterable<Block> {
  let carried: Buffer = Buffer.alloc(0);
  const pieces = readAhead(piecesOf(segments), {
    ...WINDOW,
    sizeOf: (piece: Piece) => segmentBytes(piece.segment),
    read: (piece: Piece) => {
      piece.buffer = takeBuffer(segmentBytes(piece.segment));
      return readSegment(lake, piece.segment, piece.buffer);
    },
  });
  for await (const [piece, read] of pieces) {
    const place = `${lake.url}/${piece.segment[0]}`;
    const bytes = await read;
    // Only the block that straddles two pieces is copied.
    const lacking = carried.length === 0 ? 0 : bytesLacking(carried, bytes, place);
    const straddling = splitBlocks(Buffer.concat([carried, bytes.subarray(0, lacking)]), place, piece.isLast);
    const following = splitBlocks(bytes.subarray(lacking), place, piece.isLast);
    carried = straddling.rest.length > 0 ? straddling.rest : Buffer.from(following.rest);
    yield* straddling.blocks;
    yield* following.blocks;
    returnBuffer(piece.buffer!);
  }
}
