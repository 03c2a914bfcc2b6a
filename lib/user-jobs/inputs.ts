import { delimited } from '../formats/delimited/delimited';
import { type Format, orThrow, Reject } from '../formats/format';
import { json } from '../formats/json/json';
import { textLines } from '../formats/text-lines';
import { parseTime } from '../formats/values/time';
import { TimeZone } from '../formats/values/time-zone';
import type { Input } from './definition';

/** What an `Input` is behind its public type. */
export interface ReadableInput<R> extends Input<R> {
  readonly format: Format<unknown>;
  /** Throws for a record that does not fit. */
  parse(raw: unknown): R;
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

const inputOf = <R>(format: Format<unknown>, parse = (raw: unknown): R => raw as R): ReadableInput<R> => ({
  summary: format.summary,
  format,
  parse,
});

/** JSON objects: one a line, pretty-printed, or in an array. A record that does not fit `schema` is rejected. */
export const jsonLines = <R = Record<string, unknown>>(schema?: Schema<R>): Input<R> =>
  inputOf(json(), schema && ((raw: unknown): R => validated(schema, raw)));

interface FieldValues {
  text: string;
  /** Milliseconds since 1970. */
  time: number;
  /** Whole and not negative. A bigint beyond 2^53. */
  count: number | bigint;
}

/** A trailing `?` allows a blank, which becomes null. */
export type FieldKind = keyof FieldValues | `${keyof FieldValues}?`;

type FieldValue<K extends FieldKind> = K extends `${infer Kind extends keyof FieldValues}?`
  ? FieldValues[Kind] | null
  : FieldValues[K & keyof FieldValues];

/** Delimited text in any common dialect. A header may reorder the fields; without one they come in this order. */
export function csv<const F extends Readonly<Record<string, FieldKind>>>(
  fields: F,
): Input<{ readonly [Name in keyof F]: FieldValue<F[Name]> }> {
  const columns = Object.entries(fields).map(([name, declared]) => {
    const [, kind, optional] = /^(text|time|count)(\?)?$/.exec(declared) ?? [];
    if (kind === undefined) throw new Error(`the field ${name} is "${declared}", and must be text, time or count.`);
    return [name, { kind: kind as keyof FieldValues, optional: optional !== undefined }] as const;
  });
  return inputOf(delimited(Object.fromEntries(columns), { usual: 'comma' }));
}

/** Each line that is not blank, as it is. */
export const lines = (): Input<string> => inputOf(textLines());

/** The day of a time as YYYY-MM-DD. Takes a Date, ISO 8601, or Unix time in any unit; rejects the record otherwise. */
export function dayOf(time: number | string | Date, timezone = 'UTC'): string {
  const text = String(typeof time === 'object' ? time?.getTime() : time).trim();
  return TimeZone.named(timezone).date(orThrow(parseTime(text, { timezone })));
}
