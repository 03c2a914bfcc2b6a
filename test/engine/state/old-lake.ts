import * as fs from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { listInput } from '../../../lib/engine/plan/listing';
import { originsOf } from '../../../lib/engine/protocol/config-hashes';
import { artistPlays } from '../../../lib/jobs/artist-plays';
import { LocalRun } from '../local-run';
import { watchedSources } from '../watched-store';

const FIXTURE = join(__dirname, '../../fixtures/format-1');
export const [FIRST, SECOND] = ['plays/2024-03-01.tsv', 'plays/2024-03-02.tsv'];
/** The plays of listed artists in the fixture, and in its first file. */
export const [ALL_PLAYS, FIRST_PLAYS] = [715, 250];

export const fixtureFile = (key: string) => fs.readFileSync(join(FIXTURE, 'input/artist-plays', key), 'utf8');
export const onFirstDay = (count: number) => `Prince\t1709280000\t${count}\n`;
export const manifestPath = (local: LocalRun) => join(local.lake, 'jobs/artist-plays/manifest.json');
export const total = async (local: LocalRun) => (await local.query('SELECT sum(plays)::int FROM artist_plays'))[0]![0];

/**
 * The fixture's lake of artist-plays, as if it had been written from this test's folder. `refused` are further files
 * that it has refused, and `expired` is how many more it has kept, in which it found no record.
 */
export async function oldLake({ refused = {} as Record<string, string>, expired = 0 } = {}) {
  const local = new LocalRun(artistPlays, refused);
  fs.cpSync(join(FIXTURE, 'input/artist-plays'), local.input, { recursive: true });
  const filter = (path: string) => /^(\/\w+)?$|artist[-_]/.test(path.slice(join(FIXTURE, 'lake').length));
  fs.cpSync(join(FIXTURE, 'lake'), local.lake, { recursive: true, filter });
  const { format, checksum: _, ...fields } = JSON.parse(fs.readFileSync(manifestPath(local), 'utf8'));
  const { files } = fields;
  const model = files[FIRST].accepted;
  for (const { source, path, size, etag } of await listInput(local.context().sources)) {
    const key = `${source}/${path}`;
    if (key in refused) files[key] = { key, refused: { size, etag, mapping: model.mapping, cause: 'it is bad.' } };
    else Object.assign(files[key].accepted, { etag, origin: originsOf(local.context())[source] });
  }
  for (let n = 0; n < expired; n++) {
    const key = `plays/expired/${'in-a-folder-with-a-long-name/'.repeat(5)}${n}.tsv`;
    const accepted = { ...model, id: fields.nextFileId++, etag: `${n}`, partitions: [], records: { accepted: 0 } };
    files[key] = { key, accepted, gone: true };
  }
  const checksum = crc32(JSON.stringify(fields));
  fs.writeFileSync(manifestPath(local), `${JSON.stringify({ format, checksum, ...fields })}\n`);
  return local;
}

/** Runs the job, and returns the paths that it read. */
export async function pathsRead(local: LocalRun) {
  const read = new Set<string>();
  const sources = watchedSources(local.context().sources, ({ method, key }) => {
    if (method !== 'list') read.add(key);
  });
  const record = await local.run({}, { sources });
  return { record, read: [...read].sort() };
}
