import { classify } from '../../../lib/engine/reconcile/classify';
import type { KnownVersion, Observed, ObservedFile, ReconcileSettings } from '../../../lib/engine/reconcile/model';
import type { Version } from '../../../lib/engine/state/files';
import { partitionSetOf } from '../../../lib/engine/state/partition-set';
import { artistPlays } from '../../../lib/jobs/artist-plays';

/* One block for each row of "What becomes of a file" in docs/guarantees.md. A file's text stands for its digest. */

const NOW_MS = 1_000_000_000_000;
const print = (text: string) => `${text.length}:${text}`;
let lastId = 0;

const versionOf = (key: string, text: string, day = '2013-01-01'): Version => ({
  id: ++lastId,
  key,
  size: text.length,
  etag: `etag-${lastId}`,
  fingerprint: print(text),
  headChecksum: 0,
  mapping: 'mapping',
  origin: 'origin',
  acceptedAt: 0,
  partitions: partitionSetOf([`plays/${day}`]),
  records: text.length,
});

const had = (name: string, text: string): KnownVersion => ({ name, version: versionOf(name, text) });
const kept = (name: string, text: string): KnownVersion => ({
  name,
  version: { ...versionOf(name, text), why: 'deleted' },
});

function has(name: string, text: string, day?: string): ObservedFile {
  const version = versionOf(name, text, day);
  const [source, path] = name.split('/') as [string, string];
  const prints = [...text].map((_, cut) => print(text.slice(0, text.length - cut)));
  return {
    name,
    file: { source, path, size: text.length, etag: version.etag },
    prints,
    version: text ? version : undefined,
  };
}

function refused(name: string, text: string): ObservedFile {
  const { file, prints } = has(name, text);
  return { name, file, prints, refusal: { key: name, size: file.size, etag: file.etag, trial: '', cause: 'Bad.' } };
}

function deepFreeze<T>(value: T): T {
  if (typeof value === 'object' && value !== null) Object.values(value).forEach(deepFreeze);
  return Object.freeze(value);
}

/** The inputs are frozen, so a change to one throws. */
function run(known: KnownVersion[], files: ObservedFile[], more: Partial<ReconcileSettings & Observed> = {}) {
  const { changes, warnings } = classify(
    deepFreeze(known),
    deepFreeze({ files, unchanged: [], probed: [], emptyNames: new Set(), hasBacklog: false, ...more }),
    { job: artistPlays, nowMs: NOW_MS, keepsOverwritten: false, mirrorDeletes: false, forget: new Set(), ...more },
  );
  const lines = changes.map((change) => {
    const names = [('known' in change && change.known.name) || [], ('file' in change && change.file?.name) || []];
    return `${names.flat().join(' > ')}: ${change.kind}, ${change.rows}`.replaceAll('plays/', '');
  });
  return { changes, lines, warnings: warnings.map(([, text]) => text) };
}

describe('1. a file that is renamed or touched', () => {
  it.each([
    ['plays/b', 'a > b: moved, continue'],
    ['plays/a', 'a > a: unchanged, continue'],
  ])('counts once as %s, and keeps its blocks', (name, line) => {
    const known = had('plays/a', 'xy');
    const { changes, lines, warnings } = run([known], [has(name, 'xy')]);
    expect([lines, warnings]).toEqual([[line], []]);
    expect(changes[0]).toMatchObject({ version: { id: known.version.id, key: name } });
  });

  it('is matched with an equal file before a longer one', () => {
    const { lines } = run([had('plays/a', 'xy')], [has('plays/b', 'xyz'), has('plays/c', 'xy')]);
    expect(lines).toEqual(['a > c: moved, continue', 'b: new, add']);
  });

  it.each([
    [true, 'a: moved, merge', 1],
    [false, 'a: deleted, keep', 0],
  ])('counts once beside an earlier copy only if that is recent: %s', (isRecent, line, warningCount) => {
    const unchanged = [{ key: 'plays/b', prints: [print('xy')], isRecent }];
    const { lines, warnings } = run([had('plays/a', 'xy')], [], { unchanged });
    expect([lines, warnings.length]).toEqual([[line], warningCount]);
  });

  it('counts once if it was kept and comes back under its name', () => {
    expect(run([kept('plays/a', 'xy')], [has('plays/a', 'xy')]).lines).toEqual(['a > a: unchanged, continue']);
  });
});

it.each(['a', 'b'])('2. a file that is appended to counts once as %s, with the new blocks', (path) => {
  const file = has(`plays/${path}`, 'xyz');
  const { changes, lines } = run([had('plays/a', 'xy')], [file]);
  expect(lines).toEqual([`a > ${path}: appended, continue`]);
  expect(changes[0]).toMatchObject({ version: { id: file.version!.id } });
});

describe('3. a rotation', () => {
  const logs = [had('plays/log', 'new'), had('plays/log.1', 'old')];

  it.each([
    ['by rename', 'next', ['log: new, add']],
    ['by copy-and-truncate', '', []],
  ])('%s keeps the log that falls off the end', (_, text, added) => {
    const { lines, warnings } = run(logs, [has('plays/log', text), has('plays/log.1', 'new')]);
    expect([lines, warnings]).toEqual([['log > log.1: moved, continue', 'log.1: rotated, keep', ...added], []]);
  });

  it('is not a move onto an unrelated name', () => {
    const { lines } = run([had('plays/fixed', 'good'), had('plays/march', 'bad')], [has('plays/march', 'good')]);
    expect(lines).toEqual(['fixed > march: moved, continue', 'march > march: overwritten, replace']);
  });
});

it.each([
  ['keep', {}],
  ['retract', { mirrorDeletes: true }],
  ['retract', { forget: new Set(['plays/a']) }],
  ['park', { hasBacklog: true }],
])('4. a deleted file: %s, with %o', (rows, more) => {
  expect(run([had('plays/a', 'xy')], [], more).lines).toEqual([`a: deleted, ${rows}`]);
});

describe('5. a file that is overwritten', () => {
  const known = [had('plays/a', 'xy')];

  it('is replaced, without a warning if the new one covers its days', () => {
    const { lines, warnings } = run(known, [has('plays/a', 'ab')]);
    expect([lines, warnings]).toEqual([['a > a: overwritten, replace', 'a: new, add'], []]);
  });

  it.each(['ab', ''])('is replaced by %j with a warning, if a day loses all its rows', (text) => {
    const { lines, warnings } = run(known, [has('plays/a', text, '2013-01-02')]);
    expect(lines[0]).toBe('a > a: overwritten, replace');
    expect(warnings).toEqual([expect.stringContaining('Replacing plays/a took all its rows out of 2013-01-01.')]);
  });

  it('stays with on-overwrite=keep, also when deletes are mirrored', () => {
    const { lines } = run(known, [has('plays/a', 'ab')], { keepsOverwritten: true, mirrorDeletes: true });
    expect(lines).toEqual(['a: overwritten, keep', 'a: new, add']);
  });
});

it.each([
  ['a', 'broken'],
  ['b', 'xy and broken'],
])('6. a file stays when %s is refused', (path, text) => {
  const { lines } = run([had('plays/a', 'xy')], [refused(`plays/${path}`, text)]);
  expect(lines).toEqual([`a > ${path}: refused, stay`, `${path}: refused, none`]);
});

it('7. a copy of a file that stays is a new file', () => {
  const unchanged = [{ key: 'plays/a', prints: [print('xy')], isRecent: true }];
  expect(run([], [has('plays/b', 'xy')], { unchanged }).lines).toEqual(['b: new, add']);
});

describe("8. a lookup's file", () => {
  const known = [had('artists/a', 'xy')];

  it('leaves when it is deleted, even if its content has another name', () => {
    const { lines, warnings } = run(known, [has('artists/b', 'xy')]);
    expect(lines).toEqual(['artists/a: deleted, retract', 'artists/b: new, add']);
    expect(warnings).toEqual(['artists/a is gone, and has left its lookup.']);
  });

  it('leaves when it is replaced, whatever on-overwrite says', () => {
    const { lines } = run(known, [has('artists/a', 'ab')], { keepsOverwritten: true });
    expect(lines[0]).toBe('artists/a > artists/a: overwritten, retract');
  });

  it('is kept if its source also feeds a table', () => {
    const artists = { ...artistPlays.sources.artists!, lookup: { required: true, feedsTables: true } };
    const job = { ...artistPlays, sources: { artists } };
    expect(run(known, [], { job }).lines).toEqual(['artists/a: deleted, keep']);
  });
});

it('decides nothing about a name whose file is still being written', () => {
  const file: ObservedFile = { ...has('plays/a', 'ab'), version: undefined, prints: [], deferred: 'still-changing' };
  const { lines, warnings } = run([had('plays/a', 'xy')], [file]);
  expect(lines).toEqual(['a > a: deferred, stay', 'a: deferred, none']);
  expect(warnings).toEqual([expect.stringContaining('waits for the next run')]);
});
