/*
 * Plays a history of a `defineTable` table, and compares the table with a model after every run.
 * rules.ts and model.ts are the model. definitions.ts lists the tables and edits, and file-moves.ts the other moves.
 */
import fc from 'fast-check';
import type { Delivery, Driver } from '../history';
import { EDITS, type EditName } from './definitions';
import { FILE_MOVES, type FileMoveName, Input } from './file-moves';
import { type OnMissing, type Policy, TableModel } from './model';
import { type Definition, declared, needsNoDecision } from './rules';

export interface RunRequest {
  readonly onMissing?: OnMissing;
  readonly forget?: readonly string[];
  readonly rebuild?: boolean;
}

/** The input and lake of a table named `t`. */
export interface TableDriver extends Driver {
  /** One run under this definition. Gives the error's message if it stops. */
  run(definition: Definition, request: RunRequest): Promise<string | undefined>;
  /** On a stack the catalog takes an edit when it is deployed, so the old table cannot be read if the run stops. */
  readonly deploysCatalog: boolean;
}

/** What happens between two runs, and how the second is started. */
export interface Step {
  readonly files: readonly { readonly move: FileMoveName; readonly dice: readonly number[] }[];
  readonly action: EditName | Delivery | 'forget' | 'rebuild';
  readonly roll: number;
  /** What the user does when an edit stops the run. If `keep` stops it too, they drop the rows or undo the edit. */
  readonly answers: readonly (OnMissing | 'undo')[];
}

const namesOf = <T extends object>(moves: T) => Object.keys(moves) as (keyof T)[];
const roll = fc.noBias(fc.nat(999));
const oneOf = <const T>(...choices: T[]) => fc.noBias(fc.constantFrom(...choices));

const fileMove = fc.record({
  move: oneOf<FileMoveName>('upload', 'upload', 'delete', ...namesOf(FILE_MOVES)),
  dice: fc.array(roll, { minLength: 3, maxLength: 10 }),
});
const step: fc.Arbitrary<Step> = fc.record({
  files: fc.array(fileMove, { maxLength: 2 }),
  action: fc.oneof(
    oneOf<Step['action']>('once', 'once', 'repeated', 'lost', 'rivals', 'forget', 'rebuild'),
    oneOf<EditName>('addNullableColumn', 'revert', ...namesOf(EDITS)),
  ),
  roll,
  answers: oneOf<Step['answers']>(['keep', 'undo'], ['keep', 'undo'], ['keep', 'drop'], ['drop'], ['undo']),
});

/** `steps` steps, the same for the same seed. */
export const tableSteps = (seed: number, steps: number) => fc.sample(fc.noBias(step), { seed, numRuns: steps });

/** Every move that a history can make, as `TableHistory.made` names them. */
export const ALL_TABLE_MOVES = [...namesOf(FILE_MOVES), ...namesOf(EDITS), 'forget', 'rebuild', 'keep', 'drop', 'undo'];

const sorted = (rows: unknown[][]) => rows.map((row) => JSON.stringify(row)).sort();

const textOf = ({ columns, ...rest }: Definition) =>
  `${Object.entries(columns)
    .map(([name, { type, renamedTo }]) => `${name}${renamedTo ? `>${renamedTo}` : ''}:${type}`)
    .join(' ')} ${JSON.stringify(rest)}`;

export class TableHistory {
  readonly model: TableModel;
  readonly made = new Set<string>();
  private readonly input: Input;
  private readonly earlier: Definition[] = [];
  /** All that has happened, for the message of a failure. */
  private readonly log: string[] = [];
  /** What the last run that did not stop should have published. */
  private published?: ReturnType<TableModel['expected']>;

  constructor(
    private readonly driver: TableDriver,
    definition: Definition,
    policy: Policy = {},
  ) {
    this.model = new TableModel(definition, policy);
    this.input = new Input(driver, this.model);
    this.log.push(`${textOf(definition)} ${JSON.stringify(policy)}`);
  }

  /** Starts with two files. */
  async play(steps: readonly Step[]) {
    const files = [0, 1].map((at) => ({ move: 'upload' as const, dice: [at + 2, 17, 30, 44, 57, 103] }));
    for (const step of [{ files, action: 'once', roll: 0, answers: [] } as const, ...steps]) await this.step(step);
  }

  async step({ files, action, roll, answers }: Step) {
    const { model } = this;
    const moveFiles = () => this.moveFiles(files);
    if (action === 'forget') {
      await this.deliver('once', moveFiles);
      const path = this.input.choose(
        roll,
        (one) => !this.input.has(one) && model.keptVersions.some((kept) => kept.path === one),
      );
      if (path === undefined) return;
      this.note('forget', path);
      model.forget(path);
      await this.run(model.definition, { forget: [path] });
    } else if (action === 'rebuild') {
      await moveFiles();
      this.note('rebuild');
      await this.run(model.definition, { rebuild: true, onMissing: 'keep' });
    } else if (action in EDITS) {
      await moveFiles();
      await this.edit(action as EditName, roll, answers);
    } else {
      await this.deliver(action as Delivery, moveFiles);
    }
  }

  private async moveFiles(files: Step['files']) {
    for (const { move, dice } of files) {
      const what = await FILE_MOVES[move](this.input, dice);
      if (what !== undefined) this.note(move, what);
    }
  }

  private async deliver(delivery: Delivery, change: () => Promise<void>) {
    await this.explained(async () => {
      await this.driver.settle(delivery, change);
      this.log.push(`run (${delivery})`);
      await this.checkRun();
    });
  }

  private async edit(name: EditName, roll: number, answers: Step['answers']) {
    const before = this.model.definition;
    const next = EDITS[name](before, roll, this.earlier);
    if (next === undefined) return void (await this.run(before, {}));
    this.note(name, textOf(next));
    // The docs do not say whether a file counts as gone when an edit returns to the definition that read it.
    // With `keep`, the table is the same either way.
    const isReturn =
      !needsNoDecision(before, next) && this.model.keptVersions.some(({ readAs }) => needsNoDecision(readAs, next));
    let outcome = await this.run(next, isReturn ? { onMissing: 'keep' } : {});
    for (const answer of isReturn ? (['undo'] as const) : answers) {
      if (outcome === 'ran') break;
      outcome = await (answer === 'undo' ? this.run(before, {}) : this.run(next, { onMissing: answer }));
      if (outcome === 'ran') this.made.add(answer);
    }
    if (this.model.definition === next) this.earlier.push(before);
  }

  private async run(definition: Definition, request: RunRequest) {
    const isEdited = definition !== this.model.definition;
    const outcome = this.model.run(definition, request.onMissing);
    this.log.push(`run ${isEdited ? 'edited' : 'unedited'} ${JSON.stringify(request)}, model: ${outcome}`);
    await this.explained(async () => {
      const error = await this.driver.run(definition, request);
      expect(error).toEqual(outcome === 'ran' ? undefined : expect.stringContaining('--on-missing'));
      if (outcome === 'ran') await this.checkRun();
      else if (!this.driver.deploysCatalog) await this.checkTable();
    });
    return outcome;
  }

  private async checkRun() {
    this.input.touched.clear();
    this.published = this.model.expected();
    await this.checkTable();
  }

  private async checkTable() {
    const { rows, types, rejects } = this.published!;
    const columns = this.model.definition.day ? '*' : '* EXCLUDE (bucket)';
    const [actualRows, actualTypes, actualRejects, actualNames] = await this.driver.queryAll([
      `SELECT CAST(COLUMNS(${columns}) AS VARCHAR) FROM t`,
      `SELECT typeof(COLUMNS(*)) FROM t LIMIT 1`,
      "SELECT replace(source_key, '.gz', '') FROM t_rejects",
      'SELECT alias(COLUMNS(*)) FROM t LIMIT 1',
    ]);
    expect(sorted(actualRows!)).toEqual(sorted(rows));
    if (rows.length > 0) expect(actualTypes![0]!.slice(0, -1)).toEqual(types);
    if (rows.length > 0)
      expect(actualNames![0]!.slice(0, -1)).toEqual(Object.keys(declared(this.model.definition).columns));
    expect(actualRejects!.flat().sort()).toEqual(rejects.toSorted());
  }

  private note(move: string, detail = '') {
    this.made.add(move);
    this.log.push(`${move} ${detail}`);
  }

  private async explained(check: () => Promise<void>) {
    await check().catch((error: Error) => {
      throw new Error(`${error.message}\n\nThe history:\n${this.log.join('\n')}`, { cause: error });
    });
  }
}
