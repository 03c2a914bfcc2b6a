import { JOBS, REFUSED, StoredJob, WRITTEN_AT } from '../engine/state/format-2-lake';

/** The accepted files that a run with these settings reads, in a lake that was written before they existed. */
async function filesRead(name: string, settings: Record<string, string>) {
  const stored = new StoredJob(name, WRITTEN_AT);
  const { read } = await stored.run({ settings }, await stored.sourcesAsLeft());
  return read.filter((key) => key !== REFUSED);
}

it.each(JOBS)('reads no file of an older lake of %s again for the default of a newer setting', async (name) => {
  expect(await filesRead(name, {})).toEqual([]);
  expect(await filesRead(name, { 'row-names': 'auto', 'short-rows': 'null' })).toEqual([]);
});

it('has to read them again for another value', async () => {
  await expect(filesRead('visits', { 'row-names': 'no' })).rejects.toThrow('has to read every file again');
});
