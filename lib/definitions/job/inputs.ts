import type { Format } from '../../formats/format';
import { json } from '../../formats/json/json';
import { textLines } from '../../formats/text/text-lines';
import { Reject } from '../../schema/reject';
import type { Input } from './definition';

/** What an `Input` is behind its public type. */
export interface ReadableInput<R> extends Input<R> {
  readonly format: Format<unknown>;
  readonly readsPath?: boolean;
  /** Throws for a record that does not fit. */
  parse(raw: unknown): R;
  /** Whether the record has this value in a field that was read as a time or a date. */
  holdsTime(raw: unknown, time: number | string): boolean;
  /** The record with numbers in place of its `bigint`s, for an input whose types are not declared. */
  rounded?(raw: unknown): Rounded | undefined;
}

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

type Validation<R> = { readonly value: R; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

/** A synchronous Standard Schema, as Zod, Valibot and ArkType make them. */
export interface Schema<R> {
  readonly '~standard': { readonly validate: (value: unknown) => Validation<R> | Promise<Validation<R>> };
}

function validated<R>(schema: Schema<R>, raw: unknown): R {
  const result = schema['~standard'].validate(raw);
  if ('then' in result) throw new Error('the schema is asynchronous, and must not be.');
  if (result.issues === undefined) return result.value;
  const { message, path = [] } = result.issues[0]!;
  const field = path.map((step) => String(typeof step === 'object' ? step.key : step)).join('.');
  throw new Reject('malformed', field === '' ? message : `${field}: ${message}`);
}

export const inputOf = <R>(format: Format<unknown>, parse = (raw: unknown): R => raw as R): ReadableInput<R> => ({
  summary: format.summary,
  format,
  parse,
  holdsTime: (): boolean => false,
});

interface Rounded {
  readonly record: unknown;
  /** The `bigint`s that were rounded. */
  readonly wholes: readonly bigint[];
}

/** A copy of a record with the nearest `number` in place of each `bigint`, or undefined if it has none. */
function withNearestNumbers(record: unknown): Rounded | undefined {
  const wholes: bigint[] = [];
  const nearest = (value: unknown): unknown => {
    if (typeof value === 'bigint') wholes.push(value);
    if (typeof value !== 'object' || value === null) return typeof value === 'bigint' ? Number(value) : value;
    if (Array.isArray(value)) return value.map(nearest);
    return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, nearest(inner)]));
  };
  const copy = nearest(record);
  return wholes.length > 0 ? { record: copy, wholes } : undefined;
}

export interface JsonLinesOptions {
  /** The dotted path of the list that holds the records, in files that wrap them: `Records` for CloudTrail. */
  readonly records?: string;
}

/**
 * JSON objects: one a line, pretty-printed, in an array, or in a wrapper. A record that does not fit `schema` is
 * rejected. A whole number beyond 2^53 is a `bigint`.
 */
export function jsonLines<R = Record<string, unknown>>(schema?: Schema<R>, options?: JsonLinesOptions): Input<R>;
export function jsonLines<R = Record<string, unknown>>(options: JsonLinesOptions): Input<R>;
export function jsonLines<R>(first?: Schema<R> | JsonLinesOptions, second?: JsonLinesOptions): Input<R> {
  const schema = first && '~standard' in first ? first : undefined;
  const { records } = second ?? (schema ? {} : ((first ?? {}) as JsonLinesOptions));
  if (records !== undefined && (typeof records !== 'string' || records === '')) {
    throw new Error('records must be the path of a list, such as "Records" or "data.items".');
  }
  const input: ReadableInput<R> = {
    ...inputOf(json({ records }), schema && ((raw: unknown): R => validated(schema, raw))),
    rounded: withNearestNumbers,
  };
  return input;
}

/** Each line that is not blank, as it is. */
export const lines = (): Input<string> => inputOf(textLines());

/** Gives `map` the file's path, as `context.path`. A renamed file of such a source is read again. */
export const withPath = <R>(input: Input<R>): Input<R> => ({ ...input, readsPath: true }) as ReadableInput<R>;
