import { join } from 'node:path';
import { defineTable } from '../../lib/definitions/table/define-table';
import type { TableDefinition } from '../../lib/definitions/table/definition';
import { declarationOf } from '../../lib/definitions/table/table';
import type { Job } from '../../lib/engine/job';
import { PinnedFile } from '../../lib/engine/protocol/input-file';
import type { Choices } from '../../lib/init/choose-reader';
import { withFolderColumns } from '../../lib/init/folder-columns';
import { guessTable } from '../../lib/init/guess-table';
import { moduleText } from '../../lib/init/module-text';
import { surveyOf } from '../../lib/init/survey';
import { FolderStore } from '../../lib/storage/folder-store';
import { LocalRun, tempFolder, writeFiles } from '../engine/local-run';

export type Input = string | Buffer | Record<string, string | Buffer>;

/** What `init` makes of the input. The definition is the one that its module's text evaluates to. */
export async function guess(input: Input, choices: Partial<Choices> = {}) {
  const folder = tempFolder();
  writeFiles(join(folder, 'rows'), typeof input === 'string' || Buffer.isBuffer(input) ? { file: input } : input);
  const store = new FolderStore(join(folder, 'rows'));
  const files = (await store.list(''))
    .sort((a, b) => (a.key < b.key ? -1 : 1))
    .map(
      ({ key, ...rest }) => new PinnedFile({ sources: { rows: { store } } }, { source: 'rows', path: key, ...rest }),
    );
  const { settings = {} } = choices;
  const survey = await surveyOf(files, { sampleBytes: 2 ** 26, ...choices, settings });
  const { notes, decisions, ...guessed } = withFolderColumns(
    guessTable(
      't',
      survey,
      settings,
      files.reduce((sum, { size }) => sum + size, 0),
    ),
    files,
  );
  const code = moduleText(guessed.definition).replace(/^import .*\s+export default/, 'return');
  const definition: TableDefinition = new Function('defineTable', code)((given: unknown) => given);
  const types = Object.fromEntries(
    Object.entries(definition.columns).map(([name, column]) => [name, declarationOf(column).type]),
  );
  return { folder, files, survey, definition, types, notes: Object.fromEntries(notes), decisions };
}

/** Guesses and runs. The rows are in no order, and have each value as DuckDB spells it. */
export async function land(input: Input, choices: Partial<Choices> = {}) {
  const guessed = await guess(input, choices);
  const local = new LocalRun(defineTable(guessed.definition) as unknown as Job, guessed.folder);
  const record = await local.run();
  expect([record.refusals, record.records.rejected, record.records.accepted]).toEqual([
    [],
    0,
    guessed.survey.profile.records,
  ]);
  // Without quotes, so every name must be safe.
  const rows = await local.query(`SELECT ${Object.keys(guessed.types).map((name) => `${name}::varchar`)} FROM t`);
  return { ...guessed, rows, warnings: record.warnings };
}

export const sorted = <T>(rows: readonly T[]) => rows.map((row) => JSON.stringify(row)).sort();
