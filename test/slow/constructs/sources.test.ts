import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { App, CfnParameter, Stack } from 'aws-cdk-lib';
import { Annotations, Match } from 'aws-cdk-lib/assertions';
import { AccountRootPrincipal, Role } from 'aws-cdk-lib/aws-iam';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { Shardlake } from '../../../lib/constructs/shardlake';
import type { JobProps } from '../../../lib/constructs/shardlake-props';
import { packageRoot } from '../../../lib/package-root';
import { appStack, embed, scratch, synthesize } from '../../constructs/synthesize';

const withSources = (sourcesOf: (stack: Stack) => JobProps['sources']) =>
  embed((stack) => ({ jobs: [{ job: 'artist-plays', sources: sourcesOf(stack) }] }));
const watched = (made: ReturnType<typeof synthesize>) =>
  made.all('Events::Rule', /Upload/).map(({ Properties }) => Properties.EventPattern.detail);
const adopted = (made: ReturnType<typeof synthesize>) =>
  made.resources.filter(({ Type }) => Type.startsWith('Custom::')).map(({ Properties }) => Properties.BucketName);

it('has rules, rights and outputs follow the sources', () => {
  const { stack, lake } = withSources((stack) => {
    const encryptionKey = Key.fromKeyArn(stack, 'Key', 'arn:aws:kms:us-east-1:111122223333:key/theirs');
    const bucket = Bucket.fromBucketAttributes(stack, 'Theirs', { bucketName: 'theirs', encryptionKey });
    return {
      plays: { bucket, prefix: `AWSLogs/${stack.account}/a b*`, exclude: ['"tmp"/'] },
      artists: { bucket: Bucket.fromBucketName(stack, 'Again', 'theirs'), prefix: 'lists/' },
    };
  });
  lake.grantUpload(new Role(stack, 'Uploader', { assumedBy: new AccountRootPrincipal() }));
  lake.addOutputs();
  const made = synthesize(stack);
  const logs = 'AWSLogs/<AWS::AccountId>/a';
  expect(watched(made)).toEqual([
    {
      bucket: { name: ['theirs'] },
      object: { key: [`${logs} b*/`, `${logs}+b*/`, 'lists/'].map((prefix) => ({ prefix })) },
    },
    { bucket: { name: [expect.stringContaining('Input')] }, object: { key: [{ prefix: 'artist-plays/aliases/' }] } },
  ]);
  expect(adopted(made)).toEqual(['theirs']);

  const input = [
    expect.stringMatching(/Input.*\/artist-plays\/aliases\/\*$/),
    `arn:aws:s3:::theirs/${logs} b\${*}/*`,
    'arn:aws:s3:::theirs/lists/*',
  ];
  const [mapper, uploader] = [made.rightsOf(/MapRole/), made.rightsOf(/Uploader/)];
  expect(mapper['s3:GetObject']!.filter((arn) => !arn.includes('scratch'))).toEqual(input);
  expect(mapper['kms:Decrypt']).toEqual([expect.stringContaining('key/theirs')]);
  expect(mapper).not.toHaveProperty('kms:GenerateDataKey');
  expect(uploader).toMatchObject({ 's3:PutObject': input, 'sqs:SendMessage': [expect.stringContaining('Bells')] });
  expect(JSON.parse(made.outputs.SourcesArtistPlays.Value)).toEqual({
    plays: { bucket: 'theirs', prefix: `${logs} b*/`, exclude: ['"tmp"/'] },
    artists: { bucket: 'theirs', prefix: 'lists/' },
  });
  expect(made.outputs.UploadCommand.Value).toBe('npx shardlake upload artist-plays --input <folder> --stack Host');
});

it('takes prefixes, buckets and globs from the app’s options, for a user’s job by its name', () => {
  const made = synthesize(
    appStack({
      jobs: `artist-plays,${join(packageRoot, 'examples/orders/orders.ts')}`,
      inputBucket: 'old-in',
      sources: 'artist-plays.plays:exports/radio/, artist-plays.aliases:s3://old-in/x,orders.rows:s3://shop.example',
      include: 'orders.rows:*.{csv,tsv},orders.rows:2024/',
      exclude: 'artist-plays.artists:README*',
    }),
  );
  expect(JSON.parse(made.outputs.SourcesArtistPlays.Value)).toEqual({
    plays: { bucket: 'old-in', prefix: 'exports/radio/' },
    aliases: { bucket: 'old-in', prefix: 'x/' },
    artists: { bucket: 'old-in', prefix: 'artist-plays/artists/', exclude: ['README*'] },
  });
  expect(JSON.parse(made.outputs.SourcesOrders.Value)).toEqual({
    rows: { bucket: 'shop.example', prefix: '', include: ['*.{csv,tsv}', '2024/'] },
  });
  expect(watched(made)[1]).toEqual({ bucket: { name: ['shop.example'] } });
  expect(adopted(made)).toEqual(['old-in', 'shop.example']);
});

it('warns of a source that holds another, and of a bucket whose events cannot come', () => {
  const { stack } = withSources(() => ({ plays: { prefix: '' } }));
  Annotations.fromStack(stack).hasWarning(
    '*',
    Match.stringLikeRegexp('plays of artist-plays also reads the files of artists'),
  );

  const env = { account: '111122223333', region: 'us-east-1' };
  const host = new Stack(new App({ outdir: mkdtempSync(join(scratch, 'out-')) }), 'Host', { env });
  const bucket = Bucket.fromBucketAttributes(host, 'Far', { bucketName: 'far', account: '444455556666' });
  new Shardlake(host, 'Lake', { jobs: [{ job: 'artist-plays', sources: { plays: { bucket, prefix: 'x' } } }] });
  Annotations.fromStack(host).hasWarning('*', Match.stringLikeRegexp('wait for the schedule'));
  expect(adopted(synthesize(host))).toEqual([]);
});

describe('a source that is not watched', () => {
  const ownSources = ['artists', 'aliases'].map((name) => ({ prefix: `artist-plays/${name}/` }));
  const expectOnlyRead = (made: ReturnType<typeof synthesize>) => {
    expect(adopted(made)).toEqual([]);
    expect(watched(made)).toEqual([
      { bucket: { name: [expect.stringContaining('Input')] }, object: { key: ownSources } },
    ]);
    expect(made.one('Events::Rule', /Schedule/).ScheduleExpression).toBe('rate(1 hour)');
    expect(made.rightsOf(/MapRole/)['s3:GetObject']).toContain('arn:aws:s3:::far/x/*');
  };

  it.each([
    [{}, false],
    [{ account: '444455556666' }, undefined],
    [{ region: 'eu-west-1' }, true],
  ])('has no rule and no notifications, in a stack without an env: %j, watch: %s', (env, watch) => {
    const { stack } = withSources((stack) => ({
      plays: { bucket: Bucket.fromBucketAttributes(stack, 'Far', { bucketName: 'far', ...env }), prefix: 'x', watch },
    }));
    expectOnlyRead(synthesize(stack));
    const warnings = Annotations.fromStack(stack).findWarning('*', Match.stringLikeRegexp('wait for the schedule'));
    expect(warnings).toHaveLength(watch === false ? 0 : 1);
  });

  it.each([
    { sources: 'artist-plays.plays:s3://far/x', watch: 'artist-plays.plays:false' },
    { sources: 'artist-plays.plays:s3://far@444455556666/x' },
    { sources: 'artist-plays.plays:s3://far@us-gov-west-1/x' },
    { sources: 'artist-plays.plays:s3://far@444455556666@eu-west-1/x' },
  ])('can be asked for with the options %j', (options) => {
    const made = synthesize(appStack({ jobs: 'artist-plays', ...options }));
    expectOnlyRead(made);
    expect(JSON.parse(made.outputs.SourcesArtistPlays.Value)).toEqual({ plays: { bucket: 'far', prefix: 'x/' } });
  });

  it('leaves an input bucket alone if no source in it is watched', () => {
    const watch = ['plays', 'artists', 'aliases'].map((name) => `artist-plays.${name}:false`).join();
    const made = synthesize(appStack({ jobs: 'artist-plays', inputBucket: 'old-in', watch }));
    expect([adopted(made), watched(made)]).toEqual([[], []]);
  });

  it('knows a remote bucket also where it is given by its name alone', () => {
    const sources = 'artist-plays.plays:s3://far/x,artist-plays.artists:s3://far@444455556666/y';
    const made = synthesize(appStack({ jobs: 'artist-plays', sources }));
    expect(adopted(made)).toEqual([]);
    expect(JSON.stringify(watched(made))).not.toContain('far');
  });
});

it.each([
  ['sprzedaż/', 'sprzeda?/*'],
  ['売上/café?/', `??/café\${?}/*`],
  ['a🎵/', 'a?*/*'],
])('keeps what IAM refuses of the prefix %s out of the policies', (prefix, pattern) => {
  const { stack, lake } = withSources(() => ({ plays: { prefix } }));
  lake.grantUpload(new Role(stack, 'Uploader', { assumedBy: new AccountRootPrincipal() }));
  const made = synthesize(stack);
  expect(JSON.stringify(made.all('IAM::Policy'))).toMatch(/^[\x20-\xff]+$/);
  expect(made.rightsOf(/MapRole/)['s3:GetObject']!.map((arn) => arn.replace(/^<.*?>\//, ''))).toContain(pattern);
  expect(watched(made)[0].object.key).toContainEqual({ prefix });
  Annotations.fromStack(stack).hasWarning('*', Match.stringLikeRegexp('An IAM policy cannot hold'));
});

it.each(['lists/plays.tsv', 'exports/*.csv'])('warns that the prefix %s is a folder', (prefix) => {
  const { stack } = withSources(() => ({ plays: { prefix } }));
  Annotations.fromStack(stack).hasWarning('*', Match.stringLikeRegexp('the name or glob as include'));
});

it('refuses a source in the lake, however the bucket is referred to', () => {
  const props = (stack: Stack) => ({
    lakeBucket: new Bucket(stack, 'Own', { bucketName: 'the-lake' }),
    jobs: [{ job: 'artist-plays', sources: { plays: { bucket: Bucket.fromBucketName(stack, 'Named', 'the-lake') } } }],
  });
  expect(() => embed(props)).toThrow('sources.plays would watch the lake');
});

it('refuses a prefix whose end is not known', () => {
  expect(() =>
    withSources((stack) => ({ plays: { prefix: new CfnParameter(stack, 'Prefix').valueAsString } })),
  ).toThrow('Put "/" after it');
});

it.each([
  [{ play: {} }, 'Did you mean plays?'],
  [{ plays: 'exports/' }, 'must be like { prefix'],
  [{ plays: { prefx: 'a' } }, 'Did you mean prefix?'],
  [{ plays: { prefix: '/exports' } }, 'Give the start of a key'],
  [{ plays: { prefix: 's3://b/exports/' } }, 'Give the start of a key'],
  [{ plays: { prefix: './exports' } }, 'Give the start of a key'],
  [{ plays: { bucket: 'theirs' } }, 'must be a bucket'],
  [{ plays: { watch: 'no' } }, 'watch cannot be "no"'],
  [{ plays: { include: [] } }, 'include is empty'],
  [{ plays: { include: '*.csv' } }, 'must be a list'],
  [{ plays: { exclude: ['!a'] } }, 'exclude cannot have "!a"'],
  [{ plays: { exclude: Array(400).fill('a long name') } }, 'give fewer globs'],
])('refuses sources that make no sense: %#', (sources, message) => {
  expect(() => withSources(() => sources as never)).toThrow(message);
});

it.each([
  [{ sources: 'plays:exports/' }, 'as in artist-plays.plays:exports/radio/'],
  [{ sources: 'artist-play.plays:a/' }, 'Did you mean artist-plays?'],
  [{ sources: 'artist-plays.plays:a/,artist-plays.plays:b/' }, 'twice'],
  [{ sources: 'artist-plays.plays:s3://far@4444/a' }, 'give its account, its region or both'],
  [{ watch: 'false' }, 'as in artist-plays.plays:false'],
  [{ watch: 'artist-plays.plays:no' }, 'Give artist-plays.plays:true or'],
  [{ sources: 'artist-plays.plays:s3:///a' }, 'must be the bare name'],
  [{ sources: 'artist-plays.plays:s3://lake/in/', lakeBucket: 'lake' }, 'would watch the lake'],
])('refuses the options %j', (options, message) => {
  expect(() => appStack(options)).toThrow(message);
});
