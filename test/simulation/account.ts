export const ACCOUNT = '123456789012';
export const REGION = 'us-east-1';

export const arnOf = (service: string, resource: string): string =>
  `arn:aws:${service}:${REGION}:${ACCOUNT}:${resource}`;

/** On the endpoint, because the SDK sends a message to its queue's host, whatever AWS_ENDPOINT_URL says. */
export const queueUrlOf = (endpointUrl: string, name: string): string => `${endpointUrl}/${ACCOUNT}/${name}`;

/** `s3://bucket/key` as its two parts. */
export function splitUrl(url: string): { bucket: string; key: string } {
  const [, bucket, key] = /^s3:\/\/([^/]+)\/?(.*)$/s.exec(url) ?? [];
  if (bucket === undefined) throw new Error(`${url} is no S3 URL.`);
  return { bucket, key: key! };
}
