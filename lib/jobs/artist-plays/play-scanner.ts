import type { Scanner } from '../../formats/csv/read-rows';
import type { RecordLog } from '../../formats/format';
import type { DelimitedDialect } from '../../formats/layout/detect-layout';
import { NO_BYTES, NO_VIEW } from '../../formats/text/bytes';
import { trustsUtf8 } from '../../formats/text/encoding';
import type { Settings } from '../../setting';
import { FieldScanner } from './field-scanner';
import type { PlayCounter } from './play-counter';
import { PlayKernel } from './play-kernel';
import { TimeScanner } from './time-scanner';
import { COUNT, EMPTY, MAX_FIELDS, NAME, TIME, UNUSED } from './wasm/layout';

/**
 * The fast path, which makes no string or object for a play. Each line goes to the kernel, and failing that to the
 * field scanner. Both take it only if the general path would accept it, and leave anything unusual to that.
 */
class PlayScanner implements Scanner {
  private readonly kernel: PlayKernel | undefined;
  private readonly isUsualOrder: boolean;
  private readonly roles: Uint8Array;
  private readonly times: TimeScanner;
  /** Made on first need, since the kernel takes all of most tiny files. */
  private fields: FieldScanner | undefined;
  private bytes: Buffer = NO_BYTES;
  private view: DataView = NO_VIEW;

  constructor(
    private readonly dialect: DelimitedDialect,
    settings: Settings,
    private readonly counter: PlayCounter,
    private readonly log: RecordLog,
  ) {
    const { positions, maxWidth, filledWidth, inUtc } = dialect;
    const roles = new Uint8Array(maxWidth).fill(UNUSED).fill(EMPTY, filledWidth);
    for (const role of [NAME, TIME, COUNT]) if (positions[role]! >= 0) roles[positions[role]!] = role;
    const times = TimeScanner.of(settings, inUtc[TIME]!);
    this.roles = roles;
    this.times = times;
    this.isUsualOrder = positions.every((position, column) => position === column);
    if (roles.length > MAX_FIELDS) return;
    this.kernel = PlayKernel.take({
      delimiter: dialect.delimiter.charCodeAt(0),
      trustsUtf8: trustsUtf8(dialect.encoding),
      zone: counter.zone,
      roles,
      times,
      total: (day, bytes, start, end, plays) => counter.addTotal(day, bytes, start, end, plays),
    });
  }

  scan(bytes: Buffer, start: number, end: number): number {
    const { kernel, counter } = this;
    kernel?.forgetWindow();
    let at = start;
    while (at < end) {
      let next = kernel && this.isUsualOrder ? kernel.sumLines(bytes, at, end) : at;
      if (kernel && next === at) next = kernel.sumRows(bytes, at, end);
      if (next === at) next = this.takeFields(bytes, at);
      if (next === at) break;
      at = next;
      if (counter.isFull) this.log.accepted += counter.flush(this.view);
    }
    this.log.accepted += counter.flush(this.view);
    return at;
  }

  private takeFields(bytes: Buffer, start: number): number {
    if (bytes !== this.bytes) {
      this.bytes = bytes;
      this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    this.fields ??= new FieldScanner(this.dialect, this.roles, this.times, this.counter);
    return this.fields.take(bytes, this.view, start);
  }

  finish(): void {
    this.log.accepted += this.kernel?.finish() ?? 0;
  }
}

export function playScanner(
  dialect: DelimitedDialect,
  settings: Settings,
  counter: PlayCounter,
  log: RecordLog,
): Scanner | undefined {
  // A `sep=` line may name any character.
  return /^[\t!-~]$/.test(dialect.delimiter) ? new PlayScanner(dialect, settings, counter, log) : undefined;
}
