import { type ColumnName, partsOf } from '../../../formats/chosen-columns';
import { placesOf } from '../../../formats/field-names';
import { FieldPath, firstValue, type Tree } from '../../../formats/field-path';
import { unwrapped } from '../../../formats/json/extended-json';
import { membersOf } from '../../../formats/json/members';
import type { FieldRecord } from '../../../formats/records';
import { type ColumnType, scalarType } from '../../../schema/columns';
import { type Field, jsonOf } from '../../../schema/field';

/** A column, by its index, and where it may be. */
export interface ColumnSources {
  readonly column: number;
  /** The first that a header has is taken. In JSON and XML, for each record the first that is not null. */
  readonly sources: readonly ColumnName[];
  /** With this, in every format, each record gives the first source that fails it, and no source is left over. */
  readonly isNull?: ((field: Field | null) => boolean) | undefined;
  /** A `time` may be given as `Day+Clock`. Only `json` takes MongoDB's wrappers as they are. */
  readonly kind?: 'time' | 'json' | undefined;
}

export function kindOf(type: ColumnType): ColumnSources['kind'] {
  const scalar = scalarType(type);
  return scalar === 'timestamp' ? 'time' : scalar === 'json' ? 'json' : undefined;
}

/** What may become of the field at one place. One that neither a column nor an inner picker takes is left over. */
export interface Use {
  readonly columns: number[];
  readonly inner?: FieldPicker | undefined;
  /** Its column needs other fields too: it joins a date and a time of day, or chooses among a header's fields. */
  readonly isPart?: boolean;
}

/** How records with one list of names are read. */
interface Plan {
  readonly uses: readonly Use[];
  /** Whether the names alone settle each column's field. If not, each record is searched. */
  readonly isDirect: boolean;
  /** For each column, the alternatives that it takes from a header, as places. */
  readonly places?: readonly (readonly Alternative[])[];
}

/** A field of the record that is being searched. */
interface Node {
  readonly field: Field | null;
  /** Set once a path has looked into it. */
  members?: { readonly names: readonly string[]; readonly nodes: readonly Node[] };
  isTaken?: boolean;
  /** Other spellings of its name that have the same value. */
  twins?: Node[];
}

const nodesOf = ({ names, fields }: FieldRecord): NonNullable<Node['members']> => ({
  names,
  nodes: fields.map((field) => ({ field })),
});

/** `explode` searches a record once for each element, so a long object is split only once. */
const LONG_TEXT = 1024;
const longMembers = new WeakMap<Field, FieldRecord>();

function membersIn(field: Field): FieldRecord {
  if (field.text.length < LONG_TEXT) return membersOf(field.text);
  if (!longMembers.has(field)) longMembers.set(field, membersOf(field.text));
  return longMembers.get(field)!;
}

function open(node: Node): NonNullable<Node['members']> {
  node.members ??= nodesOf(node.field?.kind === 'nested' ? membersIn(node.field) : { names: [], fields: [] });
  return node.members;
}

const NODES: Tree<Node> = {
  member: (parent: Node, name: string): Node | undefined => open(parent).nodes[open(parent).names.indexOf(name)],
  names: (parent: Node): readonly string[] => open(parent).names,
  merge(first: Node, second: Node): boolean {
    first.twins = [...(first.twins ?? []), second];
    return jsonOf(first.field) === jsonOf(second.field);
  },
};

/** Names the fields below `parent` that no column took, or with `keepsRest` returns them as members of an object. */
function leftOver(
  parent: Node,
  prefix: string,
  keepsRest: boolean,
  leave: (name: string) => void,
  restNames?: PickerOptions['restNames'],
): string {
  const { names, nodes } = open(parent);
  const rest: string[] = [];
  for (const [place, node] of nodes.entries()) {
    const { field, members, isTaken } = node;
    if (isTaken || (members && (field === null || field.text === ''))) continue;
    const name = nameAt(names, place);
    const key = JSON.stringify(restNames?.get(name) ?? name);
    if (members && field?.kind === 'nested') {
      const inner = leftOver(node, `${prefix}${name}.`, keepsRest, leave);
      if (inner !== '') rest.push(`${key}:{${inner}}`);
    } else if (keepsRest) rest.push(`${key}:${jsonOf(field)}`);
    else leave(prefix + name);
  }
  return rest.join(',');
}

/** A date with its time of day. A date alone stands for itself. */
const joined = (day: Field | null, clock: Field | null): Field | null =>
  day?.text.trim() && clock?.text.trim() ? { ...day, text: `${day.text.trim()} ${clock.text.trim()}` } : day;

/** One field, or a date and a time of day. A number is a place, counted from 1. */
type Alternative = readonly (FieldPath | number)[];

/** Bounds the cache of lists of names, for JSON whose keys differ in every record. */
const MAX_SHAPES = 1000;

interface PickerOptions {
  /** Called for each field of each new list of names. It may throw. */
  checkUse?(use: Use): void;
  /** The keys that some fields of the record get among the rest, in place of their names. */
  readonly restNames?: ReadonlyMap<string, string>;
}

/** Finds the fields of the columns in records. One field may feed several columns. */
export class FieldPicker {
  private readonly plans = new Map<string, Plan>();
  private readonly inners = new Map<string, FieldPicker>();
  private lastNames: readonly string[] | undefined;
  private lastPlan: Plan = { uses: [], isDirect: true };
  private readonly paths: readonly string[];
  /** For each of `wants`. */
  private readonly alternatives: readonly (readonly Alternative[])[];
  private readonly jsonColumns: ReadonlySet<number>;

  constructor(
    private readonly wants: readonly ColumnSources[],
    /** Whether the names are a header's, and so the same for a whole file. */
    private readonly isDelimited = false,
    /** For the picker of an object inside the records: its path, with a dot after it. */
    readonly prefix = '',
    private readonly options: PickerOptions = {},
  ) {
    const spelled = wants.map(alternativesOf);
    this.paths = spelled.flat(2).filter((part) => typeof part === 'string');
    const pathOf = (part: ColumnName): FieldPath | number =>
      typeof part === 'number' ? part : new FieldPath(part, this.paths);
    this.alternatives = spelled.map((list) => list.map((parts) => parts.map(pathOf)));
    this.jsonColumns = new Set(wants.filter(({ kind }) => kind === 'json').map(({ column }) => column));
  }

  get columns(): number[] {
    return this.wants.map(({ column }) => column);
  }

  /** For each of a record's names. */
  usesOf(names: readonly string[]): readonly Use[] {
    return this.planOf(names).uses;
  }

  /**
   * Sets each column's field in `picked`, and calls `leave` for each field that no column takes. With `keepsRest`,
   * it returns those as the members of a JSON object instead. Throws `Reject` if two fields claim a column.
   */
  pick(
    record: FieldRecord,
    picked: (Field | null | undefined)[],
    keepsRest: boolean,
    leave: (name: string) => void,
  ): string {
    const { uses, isDirect } = this.planOf(record.names);
    const { restNames } = this.options;
    if (!isDirect) return leftOver(this.search(record, picked), '', keepsRest, leave, restNames);
    const rest: string[] = [];
    for (let place = 0; place < record.fields.length; place++) {
      const field = record.fields[place]!;
      const { columns } = uses[place]!;
      for (const column of columns) picked[column] = this.valueFor(column, field);
      if (columns.length > 0) continue;
      const name = nameAt(record.names, place);
      if (keepsRest) rest.push(`${JSON.stringify(restNames?.get(name) ?? name)}:${jsonOf(field)}`);
      else leave(name);
    }
    return rest.join(',');
  }

  private valueFor(column: number, field: Field | null): Field | null {
    return field?.kind === 'nested' && !this.jsonColumns.has(column) ? unwrapped(field) : field;
  }

  /** Returns the record, with the fields marked that were taken. */
  private search(record: FieldRecord, picked: (Field | null | undefined)[]): Node {
    const root: Node = { field: null, members: nodesOf(record) };
    const { nodes } = open(root);
    const take = (part: FieldPath | number): Field | null | undefined => {
      const node = typeof part === 'number' ? nodes[part - 1] : part.find(NODES, root);
      if (node === undefined) return undefined;
      node.isTaken = true;
      for (const twin of node.twins ?? []) twin.isTaken = true;
      return node.field;
    };
    const find = ([first, second]: Alternative): Field | null | undefined => {
      const field = take(first!);
      return field === undefined || second === undefined ? field : joined(field, take(second) ?? null);
    };
    const alternatives = this.planOf(record.names).places ?? this.alternatives;
    for (const [index, { column, isNull }] of this.wants.entries()) {
      const field = isNull
        ? firstValue(alternatives[index]!.map(find), (found) => found, isNull)
        : firstValue(alternatives[index]!, find, (value) => value === null);
      if (field !== undefined) picked[column] = this.valueFor(column, field);
    }
    return root;
  }

  private planOf(names: readonly string[]): Plan {
    const last = this.lastNames;
    if (names === last || (names.length === last?.length && names.every((name, at) => name === last[at]))) {
      return this.lastPlan;
    }
    const shape = JSON.stringify(names);
    if (this.plans.size >= MAX_SHAPES) this.plans.clear();
    if (!this.plans.has(shape)) {
      const plan = this.isDelimited ? this.planHeader(names) : this.planKeys(names);
      for (const use of plan.uses) this.options.checkUse?.(use);
      this.plans.set(shape, plan);
    }
    this.lastNames = names;
    this.lastPlan = this.plans.get(shape)!;
    return this.lastPlan;
  }

  private planHeader(names: readonly string[]): Plan {
    const named = new Map(placesOf(names, this.paths).map((place, index) => [this.paths[index]!, place + 1]));
    const places = this.alternatives.map((list, index) =>
      list
        .map((parts) => parts.map((part) => (typeof part === 'number' ? part : named.get(part.text)!)))
        .filter((parts) => parts.every((place) => place >= 1 && place <= names.length))
        .slice(0, this.wants[index]!.isNull ? undefined : 1),
    );
    const uses = names.map(() => ({ columns: [] as number[], isPart: false }));
    for (const [index, list] of places.entries()) {
      const parts = list.flat();
      for (const place of parts) {
        uses[place - 1]!.columns.push(this.wants[index]!.column);
        uses[place - 1]!.isPart ||= parts.length > 1;
      }
    }
    return { uses, places, isDirect: !uses.some(({ isPart }) => isPart) };
  }

  /** Lists every use that a key may have. Where a column has several, `search` decides between them. */
  private planKeys(names: readonly string[]): Plan {
    const uses = names.map((name, place): Use => {
      const columns: number[] = [];
      const inside: ColumnSources[] = [];
      let isPart = false;
      for (const [index, { column }] of this.wants.entries()) {
        for (const parts of this.alternatives[index]!) {
          for (const part of parts) {
            const rests = typeof part !== 'number' ? part.usesOf(name) : part === place + 1 ? [undefined] : [];
            isPart ||= rests.length > 0 && parts.length > 1;
            for (const rest of new Set(rests)) {
              if (rest === undefined) columns.push(column);
              else inside.push({ column, sources: [rest] });
            }
          }
        }
      }
      return { columns, isPart, inner: inside.length > 0 ? this.innerOf(name, inside) : undefined };
    });
    const fed = uses.flatMap(({ columns }) => columns);
    return { uses, isDirect: new Set(fed).size === fed.length && !uses.some(({ inner, isPart }) => inner || isPart) };
  }

  private innerOf(name: string, wants: readonly ColumnSources[]): FieldPicker {
    if (!this.inners.has(name)) this.inners.set(name, new FieldPicker(wants, false, `${this.prefix}${name}.`));
    return this.inners.get(name)!;
  }
}

/** Each way to fill the column, as the one or two fields that it needs. A name with `+` in it comes before its parts. */
export const alternativesOf = ({ sources, kind }: Omit<ColumnSources, 'column'>): ColumnName[][] =>
  sources.flatMap((name) => (kind === 'time' && partsOf(name).length === 2 ? [[name], partsOf(name)] : [[name]]));

/** A field that has no name, or the name of an earlier one, is known by its place. */
export function nameAt(names: readonly string[], place: number): string {
  const name = names[place]!;
  return name !== '' && names.indexOf(name) === place ? name : `${name} (field ${place + 1})`.trimStart();
}
