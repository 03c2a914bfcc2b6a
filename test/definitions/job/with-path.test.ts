import { type Emit, lines, type MapContext, withPath } from '../../../lib/definitions/api';
import { LocalRun } from '../../engine/local-run';
import { jobOf } from './job-of';

it('gives the path to a source that asks, and reads only its renamed files again', async () => {
  const job = jobOf({
    sources: { named: withPath(lines()), plain: lines() },
    map: (_: string, emit: Emit<number>, context: MapContext) =>
      emit('all', context.source === 'named' ? context.path : { ...context }.source, 1),
  });
  const local = new LocalRun(job, { 'named/a': 'a longer line\n', 'plain/a': 'x\ny\n' });
  await local.run();
  local.rename('named/a', 'named/2024/b');
  local.rename('plain/a', 'plain/b');
  expect((await local.run()).records.read).toBe(1);
  expect(await local.query('SELECT key, total FROM totals ORDER BY ALL')).toEqual([
    ['2024/b', 1],
    ['plain', 2],
  ]);
});

it('stops a map that uses a path which its source has not asked for', async () => {
  const job = jobOf({ map: (_: unknown, emit: Emit<number>, { path }: MapContext) => emit('all', path, 1) });
  await expect(new LocalRun(job, { 'rows/a': '{"a":1}\n' }).run()).rejects.toThrow('rows: withPath(...)');
});

it('takes no path for a lookup', () => {
  expect(() => jobOf({ lookups: { names: { input: withPath(lines()), key: String } } })).toThrow('only map is given');
});
