import {
  type _Object,
  CopyObjectCommand,
  DeleteObjectsCommand,
  ListObjectsV2Command,
  S3Client,
  type S3ClientConfig,
} from '@aws-sdk/client-s3';
import { AWS_CLIENT_OPTIONS } from './aws-client-options';
import type {
  ByteRange,
  Chunks,
  ListWindow,
  ObjectInfo,
  ObjectStore,
  PutCondition,
  StoredObject,
} from './object-store';
import { downloadRange, downloadWhole } from './s3-download';
import { backOff, codeOf, failed, MAX_ATTEMPTS, readError, type S3Object, urlOf } from './s3-object';
import { SMALL_PARTS, type Transfers } from './s3-parts';
import { upload } from './s3-upload';

const KEYS_PER_DELETE = 1000;
const TRANSIENT_DELETE_ERRORS = ['InternalError', 'ServiceUnavailable', 'SlowDown'];

export const createS3Client = (config: S3ClientConfig = {}): S3Client =>
  new S3Client({
    ...AWS_CLIENT_OPTIONS,
    followRegionRedirects: true,
    // A server other than AWS's seldom has a host name for each bucket.
    forcePathStyle: Boolean(process.env.AWS_ENDPOINT_URL_S3 ?? process.env.AWS_ENDPOINT_URL),
    // With it, each large PUT costs a round trip and a connection of its own.
    expectContinueHeader: false,
    // S3 keeps no checksum for a range. Length and ETag are checked instead.
    responseChecksumValidation: 'WHEN_REQUIRED',
    ...config,
  });

let sharedClient: S3Client | undefined;

const isArchived = ({ StorageClass, RestoreStatus }: _Object): boolean =>
  (StorageClass === 'GLACIER' || StorageClass === 'DEEP_ARCHIVE') && RestoreStatus?.RestoreExpiryDate === undefined;

interface S3Options {
  readonly client?: S3Client;
  readonly parts?: Transfers;
}

/** A bucket, or the part of it below `prefix`, which has no trailing slash. */
export class S3Store implements ObjectStore {
  readonly url: string;
  private readonly root: string;
  private readonly client: S3Client;
  private readonly parts: Transfers;

  constructor(
    private readonly bucket: string,
    prefix = '',
    { client, parts = SMALL_PARTS }: S3Options = {},
  ) {
    if (!client) sharedClient ??= createS3Client();
    this.client = client ?? sharedClient!;
    this.parts = parts;
    this.url = prefix === '' ? `s3://${bucket}` : `s3://${bucket}/${prefix}`;
    this.root = prefix === '' ? '' : `${prefix}/`;
  }

  async list(place: string, window?: ListWindow): Promise<ObjectInfo[]> {
    const found: ObjectInfo[] = [];
    for await (const page of this.pages(place, window?.after)) {
      if (found.push(...page) >= (window?.limit ?? Number.POSITIVE_INFINITY)) break;
    }
    return window ? found.slice(0, window.limit) : found;
  }

  async *pages(place: string, after?: string): AsyncIterable<ObjectInfo[]> {
    let ContinuationToken: string | undefined;
    do {
      const command = new ListObjectsV2Command({
        Bucket: this.bucket,
        Prefix: this.root + place,
        ContinuationToken,
        StartAfter: after ? this.root + after : undefined,
        // A key may hold characters that XML cannot.
        EncodingType: 'url',
        OptionalObjectAttributes: ['RestoreStatus'],
      });
      const page = await this.client.send(command).catch((error: unknown) => {
        throw failed('list', `${this.url}/${place}`, error);
      });
      const found: ObjectInfo[] = [];
      for (const object of page.Contents ?? []) {
        const key = page.EncodingType === 'url' ? decodeURIComponent(object.Key!.replaceAll('+', ' ')) : object.Key!;
        // The console makes such an object for each folder.
        if (key.endsWith('/') && object.Size === 0) continue;
        const info = { key: key.slice(this.root.length), size: object.Size!, etag: object.ETag! };
        found.push(isArchived(object) ? { ...info, archived: true } : info);
      }
      yield found;
      ContinuationToken = page.NextContinuationToken;
    } while (ContinuationToken !== undefined);
  }

  get(key: string): Promise<StoredObject | undefined> {
    return downloadWhole(this.object(key));
  }

  read(key: string, range: ByteRange, etag?: string): Chunks {
    return downloadRange(this.object(key), this.parts.download, range, etag);
  }

  put(key: string, body: Buffer | Chunks, condition?: PutCondition): Promise<string> {
    return upload(this.object(key), this.parts.upload, body, condition);
  }

  async copy(fromKey: string, toKey: string): Promise<void> {
    const [from, to] = [this.object(fromKey), this.object(toKey)];
    const CopySource = `${this.bucket}/${from.at.Key}`.split('/').map(encodeURIComponent).join('/');
    try {
      await this.client.send(new CopyObjectCommand({ ...to.at, CopySource }));
    } catch (error) {
      if (codeOf(error) === 'NoSuchKey') throw readError(from, error);
      // S3 copies at most 5 GiB in one request.
      const mayBeTooLarge = ['InvalidRequest', 'EntityTooLarge'].includes(codeOf(error));
      const source = mayBeTooLarge && (await this.list(fromKey)).find(({ key }) => key === fromKey);
      if (!source) throw failed('copy', `${urlOf(from)} to ${urlOf(to)}`, error);
      await this.put(toKey, this.read(fromKey, { startByte: 0, endByte: source.size }, source.etag));
    }
  }

  async delete(keys: readonly string[]): Promise<void> {
    for (let first = 0; first < keys.length; first += KEYS_PER_DELETE) {
      await this.deleteBatch(keys.slice(first, first + KEYS_PER_DELETE).map((key) => this.root + key));
    }
  }

  /** S3 reports the keys that it could not delete inside a 200. */
  private async deleteBatch(keys: readonly string[], attempt = 1): Promise<void> {
    const Delete = { Objects: keys.map((Key) => ({ Key })), Quiet: true };
    const command = new DeleteObjectsCommand({ Bucket: this.bucket, Delete });
    const { Errors = [] } = await this.client.send(command).catch((error: unknown) => {
      throw failed('delete from', this.url, error);
    });
    if (Errors.length === 0) return;
    const final = Errors.find(({ Code }) => attempt === MAX_ATTEMPTS || !TRANSIENT_DELETE_ERRORS.includes(Code!));
    if (final) throw failed('delete', `s3://${this.bucket}/${final.Key}`, { name: final.Code, message: final.Message });
    await backOff(attempt);
    const left = Errors.map(({ Key }) => Key!);
    await this.deleteBatch(left, attempt + 1);
  }

  private object(key: string): S3Object {
    return { client: this.client, at: { Bucket: this.bucket, Key: this.root + key } };
  }
}
