import { MIB } from '../limits';

/*
 * Large buffers that a thread uses over and over. Each fresh one would have its pages faulted in, and every few
 * dozen would set off a full garbage collection.
 */
const SMALLEST_BYTES = 64 * 1024;
const MAX_IDLE_BYTES = 96 * MIB;

const idle = new Map<number, Buffer[]>();
let idleBytes = 0;

/** At least `bytes` long, with any content. */
export function takeBuffer(bytes: number): Buffer {
  if (bytes < SMALLEST_BYTES) return Buffer.allocUnsafe(bytes);
  const size = 2 ** Math.ceil(Math.log2(bytes));
  const buffer = idle.get(size)?.pop();
  if (buffer) idleBytes -= size;
  return buffer ?? Buffer.allocUnsafeSlow(size);
}

/** Nothing may use the buffer, or a part of it, afterwards. */
export function returnBuffer(buffer: Buffer): void {
  if (buffer.length < SMALLEST_BYTES || idleBytes + buffer.length > MAX_IDLE_BYTES) return;
  if (!idle.has(buffer.length)) idle.set(buffer.length, []);
  idle.get(buffer.length)!.push(buffer);
  idleBytes += buffer.length;
}
