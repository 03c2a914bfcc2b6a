/* Puts what the function of a computed column returns into its cell. It takes the values that a job's `write` takes. */
import { dayOf, isDay, isJson, isTime, misfit } from '../../../formats/parquet/fit';
import { type ColumnType, decimalOf, isNullable, scalarType } from '../../../schema/columns';
import { unitsOf } from '../../../schema/numbers';
import type { Parsed } from '../../../schema/parse-field';
import { Reject, type RejectReason } from '../../../schema/reject';
import { type Cells, type Put, putterOf, WIDE_BYTES } from '../blocks/cells';
import type { TableColumn } from '../table';

/** Gives the value as a cell takes it, or undefined if it does not fit. */
type Fit = (value: unknown) => Parsed | undefined;

const isText = (value: unknown): value is string => typeof value === 'string' && value.isWellFormed();

function fitOf(type: ColumnType): [Fit, RejectReason] {
  switch (scalarType(type)) {
    case 'string':
      return [(value) => (isText(value) ? value : undefined), 'bad_text'];
    case 'json':
      return [(value) => (isText(value) && isJson(value) ? value : undefined), 'malformed'];
    case 'boolean':
      return [(value) => (typeof value === 'boolean' ? value : undefined), 'malformed'];
    case 'int':
      return [(value) => (typeof value === 'number' && (value | 0) === value ? value : undefined), 'bad_number'];
    case 'double':
      return [(value) => (typeof value === 'number' ? value : undefined), 'bad_number'];
    case 'bigint': {
      const fits = (value: unknown): value is number | bigint =>
        typeof value === 'bigint' ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value);
      return [(value) => (fits(value) ? value : undefined), 'bad_number'];
    }
    case 'timestamp':
      return [(value) => (typeof value === 'number' && isTime(value) ? value : undefined), 'bad_time'];
    case 'date': {
      const fit: Fit = (value) => {
        const day = typeof value === 'string' ? dayOf(value) : value;
        return typeof day === 'number' && isDay(day) ? day : undefined;
      };
      return [fit, 'bad_time'];
    }
    default: {
      const decimal = decimalOf(type);
      const fits = (value: unknown): boolean =>
        ['string', 'number', 'bigint'].includes(typeof value) && unitsOf(String(value), decimal) !== undefined;
      return [(value) => (fits(value) ? String(value) : undefined), 'bad_number'];
    }
  }
}

export class ComputedCells {
  private readonly fit: Fit;
  private readonly reason: RejectReason;
  private readonly putValue: Put;
  private readonly allowsNull: boolean;

  constructor(
    private readonly column: TableColumn,
    readonly cells: Cells,
    private readonly bytes: Buffer,
  ) {
    [this.fit, this.reason] = fitOf(column.type);
    this.putValue = putterOf(column.type);
    this.allowsNull = isNullable(column.type);
  }

  /** Returns where the row's texts end, which must be by `textLimit`. Throws `Reject`. */
  put(row: number, value: unknown, textEnd: number, textLimit: number): number {
    this.cells.nulls[row] = Number(value === null);
    if (value === null && this.allowsNull) return textEnd;
    const fitted = this.fit(value);
    if (fitted === undefined) {
      const reason = value === null || value === undefined ? 'missing_value' : this.reason;
      throw new Reject(reason, misfit(this.column.name, this.column.type, value).message);
    }
    // A UTF-16 unit takes three bytes at most.
    if (typeof fitted === 'string' && textEnd + 3 * fitted.length + WIDE_BYTES > textLimit)
      throw new Reject('too_long', 'its value is too long for one row.');
    return this.putValue(this.cells, row, fitted, this.bytes, textEnd);
  }
}
