import { setTimeout as sleep } from 'node:timers/promises';
import type { S3Client } from '@aws-sdk/client-s3';
import { ObjectChanged, ObjectUnreadable } from './object-store';

/** Where an object is, in the SDK's spelling, and the client that reaches it. */
export interface S3Object {
  readonly client: S3Client;
  readonly at: { readonly Bucket: string; readonly Key: string };
}

export const urlOf = ({ at }: S3Object): string => `s3://${at.Bucket}/${at.Key}`;

/** S3's error code, such as `NoSuchKey`. */
export const codeOf = (error: unknown): string => (error as Error).name;

const DENIED = 'access to it is denied. Check the bucket policy, its owner and its KMS key.';
const KEY_UNUSABLE = 'its KMS key is disabled or deleted.';
const UNREADABLE: Readonly<Record<string, string>> = {
  InvalidObjectState: 'it is archived. Restore it to have it read.',
  AccessDenied: DENIED,
  'KMS.AccessDeniedException': DENIED,
  'KMS.DisabledException': KEY_UNUSABLE,
  'KMS.KMSInvalidStateException': KEY_UNUSABLE,
  'KMS.NotFoundException': KEY_UNUSABLE,
};

export const changed = (object: S3Object): ObjectChanged =>
  new ObjectChanged(`${urlOf(object)} changed while it was being read.`);

/** What a failed read means to a caller that knows nothing of S3. */
export function readError(object: S3Object, error: unknown): Error {
  const code = codeOf(error);
  if (code === 'NoSuchKey') return new ObjectChanged(`${urlOf(object)} is gone.`);
  if (code === 'PreconditionFailed' || code === 'InvalidRange') return changed(object);
  if (code in UNREADABLE) return new ObjectUnreadable(UNREADABLE[code], { cause: error });
  return failed('read', urlOf(object), error);
}

/** The SDK's errors name neither bucket nor key. The code stays the error's name. */
export function failed(verb: string, url: string, cause: unknown): Error {
  const { name, message } = cause as Error;
  // A refused connection to a host with several addresses has no message, only a code.
  const reason = message || (cause as NodeJS.ErrnoException).code || name;
  return Object.assign(new Error(`Could not ${verb} ${url}: ${reason}`, { cause }), { name });
}

/** For the faults that the SDK does not retry: a body cut short, a conflict, a failure inside a 200. */
export const MAX_ATTEMPTS = 5;

export const backOff = (attempt: number): Promise<void> => sleep(Math.random() * 25 * 2 ** attempt);
