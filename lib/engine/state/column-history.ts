/*
 * When each column of a table was added, as the id of the first version that was read with it. Ids only grow, so a
 * version with a lower id has no values for the column, even if its blocks hold an earlier column of that name.
 */

export interface ColumnHistory {
  readonly addedAt: readonly (readonly [name: string, id: number])[];
  /** The names that the table has had, and does not have now. */
  readonly dropped: readonly string[];
  /** Versions with a lower id were read under another definition. */
  readonly editedAt: number;
  /** When a dropped name last came back. It is part of the mapping, since an earlier definition may come back with it. */
  readonly readdedAt?: number | undefined;
}

/** The history after a run whose table has these columns. A lake that has none is taken to have always had them. */
export function withColumns(
  history: ColumnHistory | undefined,
  names: readonly string[],
  { nextFileId, isEdited }: { readonly nextFileId: number; readonly isEdited: boolean },
): ColumnHistory {
  if (history && !isEdited) return history;
  const known = new Map(history?.addedAt ?? names.map((name) => [name, 0]));
  const dropped = history?.dropped ?? [];
  return {
    addedAt: names.map((name) => [name, known.get(name) ?? nextFileId]),
    dropped: [...dropped, ...known.keys()].filter((name) => !names.includes(name)),
    editedAt: isEdited ? nextFileId : 0,
    readdedAt: dropped.some((name) => names.includes(name)) ? nextFileId : history?.readdedAt,
  };
}

/** The columns that were added after a version was read. Undefined if the table has not been edited since. */
export const columnsAddedSince = (history: ColumnHistory | undefined, id: number): string[] | undefined =>
  history && id < history.editedAt ? history.addedAt.flatMap(([name, at]) => (id < at ? name : [])) : undefined;
