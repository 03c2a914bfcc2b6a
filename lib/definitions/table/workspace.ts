import { type KernelExports, startKernel } from '../../formats/kernel';
import compiled from './wasm/compiled.json';
import { MEMORY_BYTES } from './wasm/layout';

/** What wasm/index.ts exports. */
export interface Kernel {
  readLines(start: number, end: number): number;
  noteName(start: number, end: number): void;
  readObject(start: number): number;
  forgetKeys(): void;
  encodeColumn(cells: number, nulls: number, isBytes: boolean, rows: number): number;
  decodeVector(rows: number, chosen: number, slotBytes: number, nulls: number, lengths: number, values: number): number;
}

/** What the kernel asks of whoever is using it. */
interface Host {
  instantOf(wallMs: number): number;
  isDelete(row: number): boolean;
  roleOf(object: number, key: string): number;
}

/** The memory that wasm/layout.ts describes, and the kernel that works in it if there is one. */
export class Workspace {
  readonly kernel: KernelExports<Kernel> | undefined;
  readonly bytes: Buffer;
  /** The same memory: word `n` is at byte `4 * n`. */
  readonly words: Int32Array;
  host: Partial<Host> = {};

  constructor() {
    this.kernel = startKernel<Kernel>(compiled, {
      instantOf: (wallMs: number): number => this.host.instantOf!(wallMs),
      isDelete: (row: number): boolean => this.host.isDelete!(row),
      roleOf: (object: number, start: number, end: number): number =>
        this.host.roleOf!(object, this.bytes.toString('utf8', start, end)),
      numberOf: (start: number, end: number): number =>
        Number(this.bytes.toString('latin1', start, end).replace(',', '.')),
    });
    const buffer = this.kernel?.memory.buffer ?? new ArrayBuffer(MEMORY_BYTES);
    this.bytes = Buffer.from(buffer);
    this.words = new Int32Array(buffer);
  }
}

/** Kept from task to task, since their pages have been touched. */
const idle: Workspace[] = [];

/** The caller's alone until it is returned. */
export const takeWorkspace = (): Workspace => idle.pop() ?? new Workspace();

export function returnWorkspace(workspace: Workspace): void {
  idle.push(workspace);
}
