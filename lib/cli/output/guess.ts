import { declarationOf } from '../../definitions/table/table';
import type { TableGuess } from '../../init/guess-table';
import type { Survey } from '../../init/survey';
import { byteSize, count, plural, printable, section } from './terminal';

const MAX_STRAYS_SHOWN = 5;

export function describeInput({ sampled, strays, profile }: Survey, files: number, bytes: number): string {
  const extents = new Set(sampled.map(({ coverage }) => coverage.extent));
  const isEveryFile = sampled.length + strays.causes.size >= files;
  const records = plural(profile.records, 'record');
  const input = `${isEveryFile ? '' : `${count(sampled.length)} of `}${plural(files, 'file')} (${byteSize(bytes)})`;
  const where = extents.has('start') ? 'the first part of' : 'all over';
  const isAll = isEveryFile && extents.size === 1 && extents.has('all');
  const dialects = [...new Set(sampled.map(({ dialect }) => dialect.summary))].slice(0, 3).join('; ');
  const read = isAll ? `Read ${records}, all of ${input}` : `Sampled ${records} from ${where} ${input}`;
  return `${printable(`${read}: ${dialects}.`)}${isAll ? '' : ' --sample reads more.'}\n`;
}

export function describeGuess({ definition, notes, decisions }: TableGuess): string {
  const columns = Object.entries(definition.columns).map(([name, declared]) => {
    const { type, from } = declarationOf(declared);
    const origin = typeof from === 'number' ? `field ${from}` : JSON.stringify(from);
    return [name, type, [from !== undefined && `from ${origin}`, notes.get(name)].filter(Boolean).join('; ')];
  });
  return `${section('Columns (? allows null)', columns)}\n${section('Table', decisions)}`;
}

/** Warnings: input that the run will reject, or will read although it probably should not. */
export function* warningsOf({ strays: { causes }, rejects, oddRows }: Survey): Iterable<string> {
  for (const [{ path }, cause] of [...causes].slice(0, MAX_STRAYS_SHOWN)) yield `${path} was left out: ${cause}`;
  if (causes.size > MAX_STRAYS_SHOWN) yield `${plural(causes.size - MAX_STRAYS_SHOWN, 'more file')} were left out.`;
  if (rejects.first)
    yield `the run will reject ${plural(rejects.count, 'record')} of these. The first is ${rejects.first}`;
  yield* oddRows.warnings();
}
