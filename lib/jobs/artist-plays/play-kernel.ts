import { isUtf8 } from 'node:buffer';
import { type KernelExports, startKernel } from '../../formats/kernel';
import { afterLineEnd, isLineEnd } from '../../formats/text/bytes';
import type { TimeZone } from '../../schema/time-zone';
import { MIN_TIME_MS, PLAIN_SECONDS_END } from '../../schema/times';
import type { TimeScanner } from './time-scanner';
import compiled from './wasm/compiled.json';
import { RECORD_DAY, RECORD_LENGTH, RECORD_NAME, RECORDS, ROLES, WINDOW, WINDOW_BYTES } from './wasm/layout';

/** What wasm/index.ts exports. */
interface Functions {
  begin(delimiter: number, isUtc: boolean, minSeconds: number, endSeconds: number): void;
  sumLines(start: number, end: number, isUtf8: boolean): number;
  sumRows(start: number, end: number, isUtf8: boolean, fields: number): number;
  wantsDraining(): number;
  readonly lines: { readonly value: number };
  readonly recordsEnd: { readonly value: number };
  clear(): void;
}

export interface KernelSetup {
  readonly delimiter: number;
  readonly trustsUtf8: boolean;
  readonly zone: TimeZone;
  /** For `sumRows`: what each field is, and what reads the times that the kernel cannot. */
  readonly roles: Uint8Array;
  readonly times: TimeScanner;
  /** Takes the plays of one name on one day, of some of the lines. The bytes are valid only during the call. */
  total(day: number, bytes: Buffer, start: number, end: number, plays: number): void;
}

/** Kept from file to file, and taken out while in use. */
let idle: PlayKernel | undefined;

/** Sums the usual lines of a log by day and name, in WebAssembly. */
export class PlayKernel {
  private readonly memory: Buffer;
  private readonly view: DataView;
  private setup!: KernelSetup;
  /** The part of the caller's bytes that the window holds. */
  private windowStart = 0;
  private windowEnd = 0;
  private isUtf8 = false;

  /** Undefined where there is no WebAssembly. */
  static take(setup: KernelSetup): PlayKernel | undefined {
    const kernel = idle ?? PlayKernel.start();
    idle = undefined;
    if (kernel) kernel.setup = setup;
    kernel?.memory.set(setup.roles, ROLES);
    kernel?.wasm.begin(setup.delimiter, setup.zone.isUtc, MIN_TIME_MS / 1000, PLAIN_SECONDS_END);
    return kernel;
  }

  private static start(): PlayKernel | undefined {
    const dayOf = (seconds: number): number => kernel!.setup.zone.day(seconds * 1000);
    const dayOfText = (start: number, end: number): number => {
      const { times, zone } = kernel!.setup;
      const timeMs = times.read(kernel!.memory, start, end);
      return Number.isNaN(timeMs) ? -1 : zone.day(timeMs);
    };
    const wasm = startKernel<Functions>(compiled, { dayOf, dayOfText });
    const kernel: PlayKernel | undefined = wasm && new PlayKernel(wasm);
    return kernel;
  }

  private constructor(private readonly wasm: KernelExports<Functions>) {
    this.memory = Buffer.from(wasm.memory.buffer);
    this.view = new DataView(wasm.memory.buffer);
  }

  /** Must be called whenever the caller's bytes may have changed. */
  forgetWindow(): void {
    this.windowEnd = 0;
  }

  /** Takes some of the whole lines between `start` and `end`, and returns where the next starts. */
  sumLines(bytes: Buffer, start: number, end: number): number {
    if (start >= this.windowEnd) this.fillWindow(bytes, start, end);
    const shift = WINDOW - this.windowStart;
    return this.wasm.sumLines(start + shift, this.windowEnd + shift, this.isUtf8) - shift;
  }

  /** The same for lines of any layout. */
  sumRows(bytes: Buffer, start: number, end: number): number {
    if (start >= this.windowEnd) this.fillWindow(bytes, start, end);
    const shift = WINDOW - this.windowStart;
    return this.wasm.sumRows(start + shift, this.windowEnd + shift, this.isUtf8, this.setup.roles.length) - shift;
  }

  /** Hands on the totals that are left, and returns how many lines were taken in all. The kernel is then given up. */
  finish(): number {
    this.drain();
    idle = this;
    return this.wasm.lines.value;
  }

  private fillWindow(bytes: Buffer, start: number, end: number): void {
    if (this.wasm.wantsDraining()) this.drain();
    let last = Math.min(end, start + WINDOW_BYTES) - 1;
    while (last >= start && !isLineEnd(bytes[last]!)) last--;
    this.windowStart = start;
    this.windowEnd = last < start ? start : afterLineEnd(bytes, last);
    const lines = new Uint8Array(bytes.buffer, bytes.byteOffset + start, this.windowEnd - start);
    this.memory.set(lines, WINDOW);
    this.isUtf8 = this.setup.trustsUtf8 && isUtf8(lines);
  }

  private drain(): void {
    const { memory, view, setup } = this;
    for (let record = RECORDS, recordsEnd = this.wasm.recordsEnd.value; record < recordsEnd; ) {
      const start = record + RECORD_NAME;
      const end = start + view.getUint16(record + RECORD_LENGTH, true);
      setup.total(view.getUint16(record + RECORD_DAY, true), memory, start, end, view.getFloat64(record, true));
      record = end;
    }
    this.wasm.clear();
  }
}
