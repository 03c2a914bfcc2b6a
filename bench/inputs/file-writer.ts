import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';

const FLUSH_BYTES = 1 << 18;
/** No piece is longer, so one check after each piece is enough. */
const MAX_PIECE_BYTES = 1 << 12;

/** Writes billions of short pieces without making a string or a Buffer for each. */
export class FileWriter {
  private readonly buffer = Buffer.allocUnsafe(FLUSH_BYTES + MAX_PIECE_BYTES);
  private end = 0;

  constructor(private readonly file: number) {}

  bytes(piece: Uint8Array): this {
    const { buffer, end } = this;
    for (let at = 0; at < piece.length; at++) buffer[end + at] = piece[at]!;
    return this.advance(piece.length);
  }

  ascii(piece: string): this {
    const { buffer, end } = this;
    for (let at = 0; at < piece.length; at++) buffer[end + at] = piece.charCodeAt(at);
    return this.advance(piece.length);
  }

  text(piece: string): this {
    return this.advance(this.buffer.write(piece, this.end));
  }

  /** `value` is whole, from 0 to 2^31 - 1. */
  digits(value: number): this {
    let length = 1;
    for (let power = 10; power <= value; power *= 10) length++;
    for (let at = this.end + length - 1, rest = value | 0; at >= this.end; at--, rest = (rest / 10) | 0) {
      this.buffer[at] = 0x30 + (rest % 10);
    }
    return this.advance(length);
  }

  flush(): void {
    fs.writeFileSync(this.file, this.buffer.subarray(0, this.end));
    this.end = 0;
  }

  private advance(length: number): this {
    this.end += length;
    if (this.end >= FLUSH_BYTES) this.flush();
    return this;
  }
}

export function writeFile(path: string, fill: (out: FileWriter) => void): void {
  fs.mkdirSync(dirname(path), { recursive: true });
  const file = fs.openSync(path, 'w');
  const out = new FileWriter(file);
  fill(out);
  out.flush();
  fs.closeSync(file);
}

export function writeLines(path: string, lines: readonly string[]): void {
  writeFile(path, (out) => {
    for (const line of lines) out.text(`${line}\n`);
  });
}

/** Replaces a file with `<path>.gz`, as the gzip command does. */
export async function gzipFile(path: string): Promise<void> {
  const chunkSize = 1 << 20;
  const plain = fs.createReadStream(path, { highWaterMark: chunkSize });
  await pipeline(plain, createGzip({ chunkSize }), fs.createWriteStream(`${path}.gz`));
  fs.rmSync(path);
}
