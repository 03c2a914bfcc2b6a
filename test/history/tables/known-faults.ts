/*
 * Where the product does not yet do what the docs say. A history leaves out a move that would meet one of these.
 * To mend a fault, delete its entry: the histories then make those moves. WITH_KNOWN_FAULTS=1 makes them all.
 */
import type { TableModel } from './model';
import type { InputRecord } from './records';
import { type Definition, isNullable } from './rules';

type KeptVersion = TableModel['keptVersions'][number];

/** Each says whether the edit to `next` goes wrong for the rows of a kept file. */
const FAULTY_EDITS: Record<string, (kept: KeptVersion, next: Definition) => boolean> = {
  'a column that is dropped and added again gets its old values back, or stops the run': ({ readAs, columns }, next) =>
    Object.keys(next.columns).some((name) => name in readAs.columns && !columns.includes(name)),

  'declaring or dropping the column of deletedWhen brings deleted keys back': ({ readAs }, next) =>
    Object.keys(next.deletedWhen ?? {}).some((name) => name in readAs.columns !== name in next.columns),

  'renaming the column of latestBy lets an older row win': ({ readAs }, { latestBy }) =>
    latestBy !== undefined && !(latestBy in readAs.columns),

  'a column that no longer allows null stops the run only if a kept row has a null': ({ readAs }, next) =>
    Object.entries(readAs.columns).some(
      ([name, was]) => isNullable(was) && name in next.columns && !isNullable(next.columns[name]!),
    ),
};

/** Each says whether it goes wrong for a file to come to the path of a kept one. `isSame` if it is that file again. */
const FAULTY_ARRIVALS: Record<string, (kept: KeptVersion, model: TableModel, isSame: boolean) => boolean> = {
  'with on-overwrite=keep, a keyed table shows the rows of B after A, B, A': (_, { policy }, isSame) =>
    policy.onOverwrite === 'keep' && isSame,

  'with on-overwrite=keep, a run asks again about a file that --on-missing has kept': ({ wasDecided }, { policy }) =>
    policy.onOverwrite === 'keep' && wasDecided === true,
};

const avoidsFaults = process.env.WITH_KNOWN_FAULTS !== '1';

export const isFaultyEdit = (model: TableModel, next: Definition) =>
  avoidsFaults && Object.values(FAULTY_EDITS).some((meets) => model.keptVersions.some((kept) => meets(kept, next)));

export const isFaultyArrival = (model: TableModel, path: string, records?: readonly InputRecord[]) =>
  avoidsFaults &&
  Object.values(FAULTY_ARRIVALS).some((meets) =>
    model.keptVersions.some((kept) => kept.path === path && meets(kept, model, kept.records === records)),
  );
