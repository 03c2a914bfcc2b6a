import { isUtf8 } from 'node:buffer';
import { Reject } from '../../schema/reject';
import { KernelWindow } from './kernel-window';
import { wholeOrNearest } from './large-numbers';
import { checkObject, type JsonObject } from './parse-object';
import { MAX_SHAPE_BYTES, type Shape, shapeOf, type ValueSource } from './shape';
import { OPEN_OBJECT, valueEnd } from './syntax';
import * as layout from './wasm/layout';

const MAX_SHAPES = 8;
/** Learning a shape costs as much as parsing some hundred objects, so the misses between two lessons double. */
const LESSON_MISSES = { first: 16, most: 4096 };

interface Known {
  readonly shape: Shape;
  /** Of its texts in the kernel's memory. */
  readonly place: number;
}

/** Makes objects of the shapes that it has met, in a third of the time of `JSON.parse`. It leaves the others to that. */
export class ShapeScanner implements ValueSource {
  /** The one just scanned. */
  object: JsonObject = {};
  /** The most often matched first, roughly. */
  private readonly known: Known[] = [];
  private patience = LESSON_MISSES.first;
  private misses = 0;
  private isValid = true;
  private text = '';

  /** Undefined where there is no WebAssembly. */
  static start(): ShapeScanner | undefined {
    const window = KernelWindow.start();
    return window && new ShapeScanner(window);
  }

  private constructor(readonly window: KernelWindow) {}

  /** Returns where the object at `start` ends, or -1. */
  scan(bytes: Buffer, start: number, end: number, spansLines: boolean): number {
    const { window, known } = this;
    if (known.length > 0) window.reach(bytes, start, end);
    for (let index = 0; index < known.length; index++) {
      const { shape, place } = known[index]!;
      if (shape.spansLines && !spansLines) continue;
      const found = window.wasm.readShaped(start + window.shift, place, shape.values);
      if (found === 0) continue;
      if (index > 0) known.splice(index - 1, 2, known[index]!, known[index - 1]!);
      this.text = window.text;
      this.isValid = true;
      this.object = shape.build(this);
      return this.isValid ? found - window.shift : -1;
    }
    if (known.length > 0 && window.mayHaveCut(start, end)) {
      return this.scan(bytes, start, end, spansLines);
    }
    if (++this.misses >= this.patience) this.learn(bytes, start, Math.min(end, start + layout.WINDOW_BYTES));
    return -1;
  }

  valueAt(index: number): unknown {
    const { view } = this.window;
    const at = layout.FIELDS + index * layout.FIELD_BYTES;
    const kind = view.getInt32(at, true);
    if (kind === layout.NUMBER) return view.getFloat64(at + layout.FIELD_VALUE, true);
    const start = view.getInt32(at + layout.FIELD_VALUE, true);
    const end = view.getInt32(at + layout.FIELD_VALUE + 4, true);
    if (kind === layout.TEXT) return this.text.slice(start - layout.WINDOW, end - layout.WINDOW);
    if (kind === layout.TOKEN) return this.token(start, end);
    return kind === layout.ABSENT ? null : kind === layout.TRUE;
  }

  private token(start: number, end: number): unknown {
    const { memory } = this.window;
    const text = memory.toString('utf8', start, end);
    if (text[0] !== '"') return wholeOrNearest(text);
    if (text.includes('\ufffd') && !isUtf8(memory.subarray(start, end))) this.isValid = false;
    try {
      return text.includes('\\') ? JSON.parse(text) : text.slice(1, -1);
    } catch {
      this.isValid = false;
      return undefined;
    }
  }

  private learn(bytes: Buffer, start: number, limit: number): void {
    this.misses = 0;
    this.patience = Math.min(2 * this.patience, LESSON_MISSES.most);
    const end = bytes[start] === OPEN_OBJECT ? valueEnd(bytes, start, limit, false) : -1;
    const text = end < 0 ? undefined : checkObject('utf-8', bytes, start, end);
    const shape = text === undefined || text instanceof Reject ? undefined : shapeOf(text);
    if (shape === undefined || this.known.some((one) => one.shape.texts.equals(shape.texts))) return;
    const { known } = this;
    const place = known.length < MAX_SHAPES ? layout.TEXTS + known.length * MAX_SHAPE_BYTES : known.pop()!.place;
    shape.texts.copy(this.window.memory, place);
    known.push({ shape, place });
  }
}
