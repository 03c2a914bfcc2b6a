/** Ceilings stop here, and so must whatever is compared with one. Few pages get this far. */
export const MAX_CEILING = 0xffff;

/** 8 MiB. Fewer cells raise the ceilings, which lets more lines through but changes no result. */
const CELLS = 1 << 22;
const GROUP_BITS = 5;
const BATCH = 1024;

/**
 * For each page, a number of views that it is sure not to exceed: those of all the pages whose hashes share its cell.
 * The cells do not fit in the CPU's cache, and waiting for one costs more than all the other work on a line.
 */
export class Ceilings {
  private readonly cells = new Uint16Array(CELLS);
  /** The highest cell of each group. These do fit, and settle most questions. */
  private readonly groups = new Uint16Array(CELLS >> GROUP_BITS);
  /** Cells and views, which are added in one tight loop so that their cache misses overlap. */
  private readonly batch = new Int32Array(2 * BATCH);
  private batchLength = 0;

  /** `views` is at most `MAX_CEILING`. */
  add(hash: number, views: number): void {
    this.batch[this.batchLength++] = hash & (CELLS - 1);
    this.batch[this.batchLength++] = views;
    if (this.batchLength === this.batch.length) this.flush();
  }

  /** Must follow the last `add`. */
  flush(): void {
    const { batch, batchLength, cells, groups } = this;
    this.batchLength = 0;
    for (let at = 0; at < batchLength; at += 2) {
      const cell = batch[at]!;
      const ceiling = Math.min(cells[cell]! + batch[at + 1]!, MAX_CEILING);
      const rise = ceiling - groups[cell >> GROUP_BITS]!;
      cells[cell] = ceiling;
      // The larger of the two, without a branch that would have to wait for the cell.
      groups[cell >> GROUP_BITS]! += rise & ~(rise >> 31);
    }
  }

  mayReach(hash: number, views: number): boolean {
    const cell = hash & (CELLS - 1);
    return this.groups[cell >> GROUP_BITS]! >= views && this.cells[cell]! >= views;
  }
}
