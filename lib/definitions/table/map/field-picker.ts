import type { ColumnName } from '../../../formats/chosen-columns';
import { placesOf } from '../../../formats/field-names';
import { splitsOf } from '../../../formats/json/json-path';
import { membersOf } from '../../../formats/json/members';
import type { FieldRecord } from '../../../formats/records';
import { type Field, jsonOf } from '../../../schema/field';

/** A column, by its index, and where it may be: the first of these that a record has is taken. */
export interface ColumnSources {
  readonly column: number;
  readonly sources: readonly ColumnName[];
}

/** What becomes of the field at one place. One that neither a column nor an inner picker takes is left over. */
export interface Use {
  readonly columns: number[];
  readonly inner?: FieldPicker | undefined;
}

/** Bounds the cache of lists of names, for JSON whose keys differ in every record. */
const MAX_SHAPES = 1000;

/** Finds the fields of the columns in records, or in an object inside them. */
export class FieldPicker {
  private readonly shapes = new Map<string, readonly Use[]>();
  private readonly inners = new Map<string, FieldPicker>();
  private lastNames: readonly string[] = [];
  private lastUses: readonly Use[] = [];
  private readonly names: readonly string[];

  constructor(
    private readonly wants: readonly ColumnSources[],
    /** The path of the object, with a dot after it. */
    readonly prefix = '',
  ) {
    const paths = wants.flatMap(({ sources }) => sources.filter((source) => typeof source === 'string'));
    this.names = [...new Set(paths.flatMap((path) => [path, ...splitsOf(path).map(([key]) => key)]))];
  }

  /** For each of a record's names. */
  usesOf(names: readonly string[]): readonly Use[] {
    const { lastNames } = this;
    if (
      names === lastNames ||
      (names.length === lastNames.length && names.every((name, at) => name === lastNames[at]))
    ) {
      return this.lastUses;
    }
    const shape = JSON.stringify(names);
    if (this.shapes.size >= MAX_SHAPES) this.shapes.clear();
    if (!this.shapes.has(shape)) this.shapes.set(shape, this.resolve(names));
    this.lastNames = names;
    this.lastUses = this.shapes.get(shape)!;
    return this.lastUses;
  }

  /**
   * Sets each column's field in `picked`, and calls `leave` for each field that no column takes. With `keepsRest`,
   * it returns those as the members of a JSON object instead.
   */
  pick(record: FieldRecord, picked: (Field | null)[], keepsRest: boolean, leave: (name: string) => void): string {
    const uses = this.usesOf(record.names);
    const rest: string[] = [];
    for (let place = 0; place < record.fields.length; place++) {
      const field = record.fields[place]!;
      const { columns, inner } = uses[place]!;
      for (const column of columns) picked[column] = field;
      const isTaken = columns.length > 0;
      if (inner && field?.kind === 'nested') {
        const members = inner.pick(membersOf(field.text), picked, keepsRest, isTaken ? () => undefined : leave);
        if (members !== '' && !isTaken) rest.push(`${JSON.stringify(record.names[place])}:{${members}}`);
      } else if (!isTaken && !(inner && (field === null || field.text === ''))) {
        const name = nameAt(record.names, place);
        if (keepsRest) rest.push(`${JSON.stringify(name)}:${jsonOf(field)}`);
        else leave(this.prefix + name);
      }
    }
    return rest.join(',');
  }

  private resolve(names: readonly string[]): Use[] {
    const places = new Map(placesOf(names, this.names).map((place, index) => [this.names[index]!, place]));
    const found = names.map(() => ({ columns: [] as number[], wants: [] as ColumnSources[] }));
    const find = (source: ColumnName): [place: number, rest?: string][] =>
      typeof source === 'number'
        ? [[source - 1]]
        : [[places.get(source)!], ...splitsOf(source).map(([key, rest]): [number, string] => [places.get(key)!, rest])];
    for (const { column, sources } of this.wants) {
      const [place, rest] = sources.flatMap(find).find(([at]) => at >= 0 && at < names.length) ?? [];
      if (place === undefined) continue;
      if (rest === undefined) found[place]!.columns.push(column);
      else found[place]!.wants.push({ column, sources: [rest] });
    }
    return found.map(({ columns, wants }, place) => ({
      columns,
      inner: wants.length > 0 ? this.innerOf(names[place]!, wants) : undefined,
    }));
  }

  private innerOf(name: string, wants: readonly ColumnSources[]): FieldPicker {
    const key = JSON.stringify([name, wants]);
    if (!this.inners.has(key)) this.inners.set(key, new FieldPicker(wants, `${this.prefix}${name}.`));
    return this.inners.get(key)!;
  }
}

/** A field that has no name, or the name of an earlier one, is known by its place. */
export function nameAt(names: readonly string[], place: number): string {
  const name = names[place]!;
  return name !== '' && names.indexOf(name) === place ? name : `${name} (field ${place + 1})`.trimStart();
}
