import type { TableDefinition } from '../../definitions/table/definition';
import { declarationOf } from '../../definitions/table/table';
import { refusalSettings } from '../../engine/job-settings';
import { tooManyBad } from '../../engine/reconcile/observe';
import { type FileForecast, forecastOf, rejectTest } from '../../init/forecast';
import type { TableGuess } from '../../init/guess-table';
import { keyWarnings } from '../../init/shaping';
import type { Survey } from '../../init/survey';
import { byteSize, count, plural, printable, section } from './terminal';

const MAX_FILES_SHOWN = 5;

export function describeInput({ sampled, strays, manifests, rejects }: Survey, files: number, bytes: number): string {
  const extents = new Set(sampled.map(({ coverage }) => coverage.extent));
  const isEveryFile = sampled.length + strays.causes.size + manifests.length >= files;
  const records = plural(
    sampled.reduce((sum, file) => sum + file.records, rejects.count),
    'record',
  );
  const input = `${isEveryFile ? '' : `${count(sampled.length)} of `}${plural(files, 'file')} (${byteSize(bytes)})`;
  const where = extents.has('start') ? 'the first part of' : 'all over';
  const isAll = isEveryFile && extents.size === 1 && extents.has('all');
  const dialects = [...new Set(sampled.map(({ dialect }) => dialect.summary))].slice(0, 3).join('; ');
  const read = isAll ? `Read ${records}, all of ${input}` : `Sampled ${records} from ${where} ${input}`;
  const passed = manifests.length > 0 ? ` ${plural(manifests.length, 'manifest')} passed over.` : '';
  return `${printable(`${read}: ${dialects}.`)}${passed}${isAll ? '' : ' --sample reads more.'}\n`;
}

export function describeGuess({ definition, notes, decisions }: TableGuess): string {
  const columns = Object.entries(definition.columns).map(([name, declared]) => {
    const { type, from, nulls } = declarationOf(declared);
    const origin = typeof from === 'number' ? `field ${from}` : JSON.stringify(from);
    const own = nulls?.filter((marker) => !definition.nulls?.includes(marker)).map((marker) => JSON.stringify(marker));
    return [
      name,
      type,
      [from !== undefined && `from ${origin}`, own?.length && `null for ${own.join(', ')}`, notes.get(name)]
        .filter(Boolean)
        .join('; '),
    ];
  });
  return `${section('Columns (? allows null)', columns)}\n${section('Table', decisions)}`;
}

function* limited(warnings: readonly string[], more: string): Iterable<string> {
  yield* warnings.slice(0, MAX_FILES_SHOWN);
  if (warnings.length > MAX_FILES_SHOWN) yield `${plural(warnings.length - MAX_FILES_SHOWN, 'more file')} ${more}.`;
}

function refusalWarning({ path, accepted, rejected, example, isReadWhole }: FileForecast): string {
  const percent = Math.ceil((rejected * 100) / (accepted + rejected));
  const remedy = accepted > 0 ? ` To take the good ones anyway, add --set max-bad-percent=${percent} to the run.` : '';
  const bad = `${count(rejected)} of ${isReadWhole ? 'its' : 'the sampled'} ${plural(accepted + rejected, 'record')}`;
  return `the run will ${isReadWhole ? '' : 'probably '}refuse ${path} whole, since it rejects ${bad}. One is ${example}${remedy}`;
}

function* rejectWarnings(survey: Survey, definition: TableDefinition): Iterable<string> {
  const defaults = Object.entries(refusalSettings).map(([key, setting]) => [key, setting.default]);
  const settings = { ...Object.fromEntries(defaults), ...definition.settings };
  const files = forecastOf(survey, definition).filter(({ rejected }) => rejected > 0);
  yield* limited(files.filter((file) => tooManyBad(file, settings)).map(refusalWarning), 'will be refused');
  const taken = files.filter((file) => !tooManyBad(file, settings));
  const rejected = taken.reduce((sum, file) => sum + file.rejected, 0);
  if (taken[0])
    yield `the run will reject ${plural(rejected, 'record')} of these. One is in ${taken[0].path} ${taken[0].example}`;
}

/** Warnings: input that the run will refuse, reject or leave out, or will read although it probably should not. */
export function* warningsOf(survey: Survey, definition: TableDefinition): Iterable<string> {
  const strays = [...survey.strays.causes].map(([{ path }, cause]) => `${path} was left out: ${cause}`);
  yield* limited(strays, 'were left out');
  yield* survey.doubts ?? [];
  yield* keyWarnings(survey, definition);
  yield* rejectWarnings(survey, definition);
  const causeOf = rejectTest(definition);
  yield* survey.oddRows.warnings((record) => causeOf(record) !== undefined);
}
