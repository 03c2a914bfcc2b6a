import { BadUsage } from '../errors';
import type { SourceProps } from './shardlake-props';

/** Where a bucket is, if that is not the stack's account and region. */
export interface BucketEnvironment {
  readonly account?: string;
  readonly region?: string;
}

/** A source's props, for a stack that knows buckets by name. */
export interface NamedSource extends Omit<SourceProps, 'bucket'>, BucketEnvironment {
  readonly bucketName?: string;
}

const EXAMPLES = { sources: 'exports/radio/', include: '*.csv', exclude: 'drafts/', watch: 'false' };

/** Any comma but one within the braces of a glob. */
const SEPARATOR = /,(?![^{}]*\})/;

/** Reads a prefix, or `s3://<bucket>[@<account>][@<region>]/<prefix>`. A bucket's name cannot hold `@`. */
function placeOf(text: string): NamedSource {
  const [, authority, prefix] = /^s3:\/\/([^/]*)\/?(.*)$/s.exec(text) ?? [];
  if (authority === undefined) return { prefix: text };
  const parts = /^([^@]*)(?:@(\d{12}))?(?:@([a-z]+(?:-[a-z]+)+-\d+))?$/.exec(authority);
  if (parts) return { bucketName: parts[1], account: parts[2], region: parts[3], prefix };
  throw new BadUsage(
    `sources cannot have "${text}". After the bucket give its account, its region or both, as in s3://audit-logs@444455556666@eu-west-1/AWSLogs/.`,
  );
}

/** What `-c sources`, `-c include`, `-c exclude` and `-c watch` say, by `<job>.<source>`. */
export function sourcesFromContext(context: (key: string) => string | undefined): Record<string, NamedSource> {
  const entriesOf = (key: keyof typeof EXAMPLES): [source: string, value: string][] =>
    (context(key)?.split(SEPARATOR) ?? [])
      .map((entry) => entry.trim())
      .filter(Boolean)
      .map((entry) => {
        const [, source, value] = /^([\w-]+\.[\w-]+):(.*)$/s.exec(entry) ?? [];
        if (source !== undefined) return [source, value!];
        throw new BadUsage(
          `${key} cannot have "${entry}". Give a job's name and a source, as in artist-plays.plays:${EXAMPLES[key]}.`,
        );
      });
  const sources: Record<string, NamedSource> = {};
  for (const [source, place] of entriesOf('sources')) {
    if (source in sources) throw new BadUsage(`sources has ${source} twice. Give it one prefix, and globs below that.`);
    sources[source] = placeOf(place);
  }
  for (const key of ['include', 'exclude'] as const) {
    for (const [source, glob] of entriesOf(key)) {
      sources[source] = { ...sources[source], [key]: [...(sources[source]?.[key] ?? []), glob] };
    }
  }
  for (const [source, watch] of entriesOf('watch')) {
    if (watch !== 'true' && watch !== 'false') {
      throw new BadUsage(`watch cannot have "${source}:${watch}". Give ${source}:true or ${source}:false.`);
    }
    sources[source] = { ...sources[source], watch: watch === 'true' };
  }
  return sources;
}
