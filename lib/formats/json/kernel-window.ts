import { type KernelExports, startKernel } from '../kernel';
import { trustsUtf8 } from '../text/encoding';
import type { JsonDialect } from './detect-json';
import type { Shortcut } from './read-json';
import compiled from './wasm/compiled.json';
import { UNUSUAL, WINDOW, WINDOW_BYTES } from './wasm/layout';

/** What wasm/index.ts exports. */
interface Functions {
  readObject(start: number, fields: number, spansLines: boolean): number;
  readShaped(start: number, shape: number, values: number): number;
}

/** The JSON kernel, with a window of the caller's bytes in its memory. */
export class KernelWindow {
  readonly memory: Buffer;
  readonly view: DataView;
  /** An index of the caller's bytes plus this is a place in `memory`. */
  shift = 0;
  private start = 0;
  private end = 0;
  private characters: string | undefined;

  /** Undefined where there is no WebAssembly. `roleOf` is asked about the keys that `readObject` meets. */
  static start(roleOf: (key: string) => number = () => UNUSUAL): KernelWindow | undefined {
    const textOf = (start: number, end: number): string => window!.memory.toString('latin1', start, end);
    const wasm = startKernel<Functions>(compiled, {
      roleOf: (start: number, end: number): number => roleOf(textOf(start, end)),
      numberOf: (start: number, end: number): number => Number(textOf(start, end)),
    });
    const window: KernelWindow | undefined = wasm && new KernelWindow(wasm);
    return window;
  }

  private constructor(readonly wasm: KernelExports<Functions>) {
    this.memory = Buffer.from(wasm.memory.buffer);
    this.view = new DataView(wasm.memory.buffer);
  }

  /** The window's bytes, one character each. */
  get text(): string {
    this.characters ??= this.memory.toString('latin1', WINDOW, this.end + this.shift);
    return this.characters;
  }

  /** Must be called whenever the caller's bytes may have changed. */
  forget(): void {
    this.end = 0;
  }

  /** Moves the window to `start`, unless it holds that already. */
  reach(bytes: Buffer, start: number, end: number): void {
    if (start < this.end) return;
    this.start = start;
    this.end = Math.min(end, start + WINDOW_BYTES);
    this.shift = WINDOW - start;
    this.characters = undefined;
    this.memory[WINDOW + bytes.copy(this.memory, WINDOW, start, this.end)] = 0;
  }

  /**
   * After a failure at `start`: whether to try again, in case the window's end has cut the object short. It is then
   * forgotten. Only past its middle, so that a run of failures does not move it for each.
   */
  mayHaveCut(start: number, end: number): boolean {
    if (this.end >= end || start - this.start < WINDOW_BYTES / 2) return false;
    this.forget();
    return true;
  }
}

export interface KernelScanner {
  readonly window: KernelWindow;
  /** Returns where the object at `start` ends, or -1 to leave it to the general path. */
  scan(bytes: Buffer, start: number, end: number, spansLines: boolean): number;
}

/** The scanner as a reader's fast path, if the file is UTF-8. `record` hands on what was scanned. */
export function shortcutOf(
  scanner: KernelScanner | undefined,
  { encoding, layout }: JsonDialect,
  record: Shortcut['record'],
): Shortcut | undefined {
  if (scanner === undefined || !trustsUtf8(encoding)) return undefined;
  const spansLines = layout !== 'lines';
  return {
    begin: () => scanner.window.forget(),
    scan: (bytes, start, end) => scanner.scan(bytes, start, end, spansLines),
    record,
  };
}
