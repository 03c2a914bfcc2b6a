import * as v from 'valibot';
import type { RunOptions } from '../lib/engine/protocol/run-context';
import { BadUsage } from '../lib/errors';

const Request = v.strictObject({
  /** Set by the trigger. Such an execution is dropped if a run is going; any other waits its turn. */
  bell: v.optional(v.literal(true)),
  rebuild: v.optional(v.boolean()),
  forget: v.optional(v.array(v.string())),
  restore: v.optional(v.array(v.string())),
  recover: v.optional(v.boolean()),
  onMissing: v.optional(v.picklist(['keep', 'drop'])),
  /** The console fills this in. */
  Comment: v.optional(v.string()),
});

export interface Request {
  /** It asks for nothing that the run which is going would not do. */
  readonly droppable: boolean;
  readonly options: Pick<RunOptions, 'rebuild' | 'forget' | 'restore' | 'recover' | 'onMissing'>;
}

/** Reads an execution's input. */
export function parseRequest(input: unknown): Request {
  const parsed = v.safeParse(Request, input);
  if (!parsed.success || Array.isArray(input)) {
    const path = parsed.issues && v.getDotPath(parsed.issues[0]);
    throw new BadUsage(
      `The execution's input ${path ? `has a wrong field, "${path}"` : 'is not a JSON object'}. Give {}, or any of ` +
        '{"rebuild": true, "forget": ["<source>/<file>"], "restore": ["<source>/<file>"], "recover": true, "onMissing": "keep" or "drop"}.',
    );
  }
  const { bell, Comment: _, ...options } = parsed.output;
  return { droppable: bell === true && Object.keys(options).length === 0, options };
}
