import * as v from 'valibot';
import type { Caught } from '../lib/constructs/runtime/protocol';

/** Far below Step Functions' limit on a cause, even if every character needs four bytes. */
const MAX_CHARACTERS = 4000;

const LambdaError = v.pipe(v.string(), v.parseJson(), v.object({ errorMessage: v.string() }));

/** The message in an error that Step Functions caught. A function's own comes wrapped in JSON, with its stack. */
export function causeOf({ Error: name, Cause: cause }: Caught): string {
  const thrown = v.safeParse(LambdaError, cause);
  const message = thrown.success ? thrown.output.errorMessage : [name, cause].filter(Boolean).join(': ');
  return message.slice(0, MAX_CHARACTERS).toWellFormed();
}
