import type { PartialMerge } from '../protocol/reduce-tasks';
import type { RunContext } from '../protocol/run-context';
import type { Block } from '../state/partials/block';
import { PartialWriter, type WrittenPartial } from '../state/partials/partial-writer';
import { readBlocks } from '../state/partials/read-blocks';
import { numbersOf } from '../state/ranges';
import type { PartitionId } from '../state/tables';

/** The lane slots of a partial that are still needed, the last first. */
function slotsOf({
  partitions,
}: PartialMerge[number]): { partition: PartitionId; bounds: readonly number[]; slot: number }[] {
  return Object.entries(partitions)
    .flatMap(([partition, bounds]) => bounds.slice(1).map((_, slot) => ({ partition, bounds, slot })))
    .filter(({ bounds, slot }) => bounds[slot]! < bounds[slot + 1]!)
    .sort((a, b) => b.bounds[b.slot]! - a.bounds[a.slot]!);
}

/** Copies the blocks that are still needed from several partials into one. Each is read whole, which takes fewest requests. */
export async function mergePartials(
  context: RunContext,
  name: string,
  merge: PartialMerge,
): Promise<WrittenPartial | undefined> {
  const writer = new PartialWriter(context);
  const blocks = readBlocks(
    context.lake,
    merge.map(({ key, size }) => [key, 0, size]),
  )[Symbol.asyncIterator]();
  try {
    for (const partial of merge) {
      const needed = new Set(numbersOf(partial.files));
      const slots = slotsOf(partial);
      for (let at = 0; at < partial.size; ) {
        const block: Block = (await blocks.next()).value;
        while (slots.length > 0 && slots.at(-1)!.bounds[slots.at(-1)!.slot + 1]! <= at) slots.pop();
        const place = slots.at(-1);
        if (place && place.bounds[place.slot]! <= at && needed.has(block.fileId)) {
          writer.copyBlock(
            writer.slot(place.partition, place.slot, place.bounds.length - 1, block.hasValues),
            block.bytes,
          );
        }
        at += block.bytes.length;
      }
    }
    return await writer.store(name);
  } finally {
    await blocks.return?.();
    writer.close();
  }
}
