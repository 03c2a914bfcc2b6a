import type { MapContext, Source } from '../../../engine/job';
import { type RecordHandler, Refusal } from '../../../formats/format';
import { halfCharacter, shown } from '../../../schema/reject';
import { enterScope, leaveScope } from '../../day-of';
import type { JobDefinition, Lookup } from '../definition';
import type { ReadableInput } from '../inputs';
import { asReject, scopeOf } from '../user-code';
import { LookupEncoder } from './encoding';

/** Half the memory of a default reducer, and twice the limit on the size of a lookup's files. */
export const MAX_STORED_BYTES = 512 * 2 ** 20;

function mapLookup(
  definition: JobDefinition,
  lookup: Lookup<unknown>,
  { emit, settings }: MapContext,
): RecordHandler<unknown> {
  const input = lookup.input as ReadableInput<unknown>;
  let storedBytes = 0;
  let current: unknown;
  const scope = scopeOf(definition, settings, (time) => input.holdsTime(current, time));
  const encoder = new LookupEncoder((bytes, length) => {
    emit.lookup(bytes, 0, length);
    storedBytes += length;
  });
  return {
    record(raw: unknown): undefined {
      current = raw;
      enterScope(scope);
      try {
        const record = input.parse(raw);
        const key = String(lookup.key(record));
        if (!key.isWellFormed()) throw halfCharacter(`the key ${shown(key)}`);
        encoder.add(key, record);
      } catch (error) {
        throw asReject(error);
      } finally {
        leaveScope();
      }
      if (storedBytes <= MAX_STORED_BYTES) return;
      throw new Refusal(
        `its keys and records take more than ${MAX_STORED_BYTES / 2 ** 20} MiB, the limit for a lookup. Leave out rows or fields.`,
      );
    },
  };
}

export function lookupSource(definition: JobDefinition, lookup: Lookup<unknown>): Source {
  const { format, summary } = lookup.input as ReadableInput<unknown>;
  return {
    summary,
    format,
    map: (context: MapContext): unknown => mapLookup(definition, lookup, context),
    lookup: { required: false },
  };
}
