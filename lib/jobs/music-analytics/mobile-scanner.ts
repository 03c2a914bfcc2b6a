import type { Scanner } from '../../formats/csv/read-rows';
import type { RecordLog } from '../../formats/format';
import { type KernelExports, startKernel } from '../../formats/kernel';
import type { DelimitedDialect } from '../../formats/layout/detect-layout';
import { CR } from '../../formats/text/bytes';
import { END_TIME_MS, MIN_TIME_MS, PLAIN_MS_START, PLAIN_SECONDS_END } from '../../schema/times';
import { type Play, type PlayMapper, playColumns } from './play';
import compiled from './wasm/compiled.json';
import * as layout from './wasm/layout';

/** What wasm/index.ts exports. */
interface Functions {
  begin(delimiter: number, width: number, minMs: number, secondsEnd: number, msStart: number, endMs: number): void;
  packLines(): number;
}

/** The column of each of the kernel's roles. */
const COLUMNS: readonly (keyof Play)[] = [
  ...(['user_id', 'song_id', 'artist_id', 'geo_cd', 'station_id'] as const),
  ...(['timestamp', 'start_ts', 'end_ts', 'song_end_type', 'like', 'dislike'] as const),
];

/** The window starts this small and doubles, so that a file of unusual lines pays little for each. */
const FIRST_WINDOW_BYTES = 512;

/** The fast path. It takes a line only if the general path would accept it, and leaves anything unusual to that. */
class MobileScanner implements Scanner {
  private readonly roles: Uint8Array;
  private readonly delimiter: number;

  constructor(
    { positions, width, filledWidth, delimiter }: DelimitedDialect,
    private readonly kernel: MobileKernel,
    private readonly mapper: PlayMapper,
    private readonly log: RecordLog,
  ) {
    this.roles = new Uint8Array(width).fill(layout.UNUSED).fill(layout.EMPTY, filledWidth);
    for (const [column, name] of Object.keys(playColumns).entries()) {
      if (positions[column]! >= 0) this.roles[positions[column]!] = COLUMNS.indexOf(name as keyof Play);
    }
    this.delimiter = delimiter.charCodeAt(0);
  }

  scan(bytes: Buffer, start: number, end: number): number {
    const { wasm, memory } = this.kernel;
    memory.set(this.roles, layout.ROLES);
    wasm.begin(this.delimiter, this.roles.length, MIN_TIME_MS, PLAIN_SECONDS_END, PLAIN_MS_START, END_TIME_MS);
    let at = start;
    for (let size = FIRST_WINDOW_BYTES, taken = 1; at < end && taken > 0; at += taken) {
      // A CRLF is never cut in two.
      const windowEnd = Math.min(end, at + size);
      const isCutAfterCr = windowEnd < end && bytes[windowEnd - 1] === CR;
      memory[layout.WINDOW + bytes.copy(memory, layout.WINDOW, at, windowEnd - Number(isCutAfterCr))] = 0;
      taken = wasm.packLines();
      this.emitPlays();
      size = Math.min(2 * size, layout.WINDOW_BYTES);
    }
    return at;
  }

  private emitPlays(): void {
    const { memory, view } = this.kernel;
    let plays = 0;
    for (let at = layout.PLAYS; view.getInt32(at + 4, true) !== 0; plays++) {
      const start = at + layout.PLAY_HEADER_BYTES;
      const day = view.getInt32(at, true);
      at = start + view.getInt32(at + 4, true);
      this.mapper.emitKey(day, memory, start, at);
    }
    this.log.accepted += plays;
  }
}

interface MobileKernel {
  readonly wasm: KernelExports<Functions>;
  readonly memory: Buffer;
  readonly view: DataView;
}

/** Shared by all shards, since it keeps nothing from one scan to the next. */
let kernel: MobileKernel | undefined;

export function mobileScanner(dialect: DelimitedDialect, mapper: PlayMapper, log: RecordLog): Scanner | undefined {
  const wasm = kernel ? undefined : startKernel<Functions>(compiled);
  if (wasm) kernel = { wasm, memory: Buffer.from(wasm.memory.buffer), view: new DataView(wasm.memory.buffer) };
  // A `sep=` line may name any character.
  const fits = /^[\t,;|]$/.test(dialect.delimiter) && dialect.width <= layout.MAX_FIELDS;
  return kernel && fits ? new MobileScanner(dialect, kernel, mapper, log) : undefined;
}
