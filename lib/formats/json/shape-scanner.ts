import { isUtf8 } from 'node:buffer';
import { Reject } from '../../schema/reject';
import { type KernelScanner, KernelWindow } from './kernel-window';
import { checkObject, type JsonObject, wholeOrNearest } from './parse-object';
import { OPEN_OBJECT, valueEnd } from './syntax';
import * as layout from './wasm/layout';

/** The most that a shape's texts may take in the kernel's memory. */
const MAX_SHAPE_BYTES = 16 * 1024;

/** A key with its colon, or a plain value. What lies between them is brackets, commas and white space. */
const KEY_OR_VALUE = /("(?:[^"\\]|\\.)*")(\s*:)?|[-\d][\d.eE+-]*|true|false|null/g;

interface ValueSource {
  valueAt(index: number): unknown;
}

/** All of an object's text but its plain values. The records of one file mostly have only a few shapes. */
interface Shape {
  /** The texts around the values, each after its 16-bit length. */
  readonly texts: Buffer;
  readonly values: number;
  readonly spansLines: boolean;
  /** Makes the object that `JSON.parse` would. */
  build(source: ValueSource): JsonObject;
}

/** Of the text of a valid object. Undefined for one that is too large, or where no code may be made. */
function shapeOf(text: string): Shape | undefined {
  const texts: Buffer[] = [];
  const keys: string[] = [];
  let textStart = 0;
  // No text of the file gets into the code: keys and values are both only numbered there.
  const code = text.replace(KEY_OR_VALUE, (token: string, quoted: string, colon: string | undefined, at: number) => {
    if (colon !== undefined) return `[k${keys.push(JSON.parse(quoted) as string) - 1}]:`;
    texts.push(Buffer.from(text.slice(textStart, at)));
    textStart = at + token.length;
    return `s.valueAt(${texts.length - 1})`;
  });
  const values = texts.push(Buffer.from(text.slice(textStart))) - 1;
  const joined = Buffer.concat(texts.flatMap((bytes) => [Buffer.of(bytes.length, bytes.length >> 8), bytes]));
  if (values > layout.MAX_FIELDS || joined.length > MAX_SHAPE_BYTES) return undefined;
  try {
    // A literal is several times quicker than adding the keys one by one.
    const builder = new Function(...keys.map((_, at) => `k${at}`), `return (s) => (${code});`);
    return { texts: joined, values, spansLines: /[\r\n]/.test(text), build: builder(...keys) as Shape['build'] };
  } catch (error) {
    if ((error as Error).name === 'EvalError') return undefined;
    throw error;
  }
}

const MAX_SHAPES = 8;
/** Learning a shape costs as much as parsing some hundred objects, so the misses allowed before the next one double. */
const MISSES_TO_LEARN = { first: 16, most: 4096 };

interface Known {
  readonly shape: Shape;
  /** Of its texts in the kernel's memory. */
  readonly place: number;
}

/** The fast path for whole objects. It builds those of a known shape in a third of the time of `JSON.parse`. */
export class ShapeScanner implements KernelScanner, ValueSource {
  /** The one just scanned. */
  object: JsonObject = {};
  /** The most often matched first, roughly. */
  private readonly known: Known[] = [];
  private missLimit = MISSES_TO_LEARN.first;
  private misses = 0;
  private isValid = true;
  private text = '';

  /** Undefined where there is no WebAssembly. */
  static start(): ShapeScanner | undefined {
    const window = KernelWindow.start();
    return window && new ShapeScanner(window);
  }

  private constructor(readonly window: KernelWindow) {}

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
    if (++this.misses >= this.missLimit) this.learn(bytes, start, Math.min(end, start + layout.WINDOW_BYTES));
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
    this.missLimit = Math.min(2 * this.missLimit, MISSES_TO_LEARN.most);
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
