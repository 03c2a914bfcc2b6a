import type { FormatName } from '../../formats/registry';
import type { Columns, ColumnType, Value } from '../../schema/columns';
import type { RecordOf } from '../../schema/job-fields';

export interface ColumnDefinition {
  readonly type: ColumnType;
  /**
   * A header or a key, a dotted path, or a place counted from 1. `'$file'` gives the file's key, `'$offset'` the record's
   * byte offset, `'$path.name'` a `{name}` of the table's `path` or the value of a folder `name=value`, and `'*'` all the
   * fields that no column takes, as JSON. Of a list, each record gives the first that is not null.
   * @default the column's `formerName`, or else its name
   */
  readonly from?: string | number | readonly (string | number)[];
  /** Once the column is renamed, the name that it first had. It keeps its values, and no file is read again. */
  readonly formerName?: string;
  /** Takes the place of the table's `nulls` for this column. */
  readonly nulls?: readonly string[];
  /**
   * For numbers: a sign that may stand before or after them, such as `'$'`, `'EUR'` or `'%'`. It is dropped, so `3.2%`
   * is 3.2. With any unit, an amount in brackets is negative. `'()'` allows only the brackets.
   */
  readonly unit?: string;
  /** Functions see its value, but it is written nowhere. It implies the setting `reject-text=omit`. */
  readonly private?: boolean;
}

export interface SnapshotDefinition {
  /** The path value that orders the snapshots. Only the files with the greatest one count. */
  readonly latest: string;
  /**
   * Path values that each have a snapshot of their own, such as a month.
   * @default none: the table has one snapshot at a time
   */
  readonly per?: readonly string[];
  /**
   * The name of the file that says that a snapshot is complete, such as `'_SUCCESS'` or `'*Manifest.json'`. It is
   * required if a snapshot may have several files. `false` switches at the first file.
   */
  readonly ready?: string | false;
}

type DeletingValue = string | number | boolean;

export type DeclaredColumns<Name extends string = string> = Readonly<Record<Name, ColumnType | ColumnDefinition>>;

type TypeOf<Declared> = Extract<Declared extends { readonly type: infer Type } ? Type : Declared, ColumnType>;

/** What a table's functions are given: its declared columns. It is valid only during the call. */
export type TableRow<Declared> = RecordOf<{ [Name in keyof Declared]: TypeOf<Declared[Name]> }>;

export interface ComputedColumn<Row, Type extends ColumnType> {
  readonly type: Type;
  /** Once the column is renamed, the name that it first had. */
  readonly formerName?: string;
  /** A throw, or a value that does not fit the type, rejects the record. */
  value(row: Row): NoInfer<Value<Type>>;
}

export interface TableDefinition<
  Name extends string = string,
  Declared extends DeclaredColumns = DeclaredColumns<Name>,
  Computed extends Columns = Columns,
> {
  /** Lower-case letters, digits and hyphens. It names the job and, with `_` for `-`, the table. */
  readonly name: string;
  /** Once the table is renamed, the name that it first had. The job goes on under that name, with all its rows. */
  readonly formerName?: string;
  /** One line, for `shardlake jobs`. */
  readonly summary?: string;
  /**
   * `csv` is delimited text of any dialect, and `combined-log` is what Apache and nginx write. `dms` and `dynamodb`
   * are change feeds, which say themselves which record of a key is the latest, and which deletes it.
   */
  readonly format: FormatName;
  /** The JSON array or the XML element that holds the records. */
  readonly records?: string;
  /** A list in each record, such as `items`. Each element gives a row, and `from: 'items[].sku'` is a field of it. */
  readonly explode?: string;
  /**
   * A template for a file's path below its source, such as `'{region}/orders_{day}.csv'`. `{name}` matches part of one
   * segment, for `from: '$path.name'`, and `*` and `**` are as in globs. Files that do not match are passed over.
   */
  readonly path?: string;
  /** For a sender that delivers the whole data set again under a new name: only the newest complete delivery counts. */
  readonly snapshot?: SnapshotDefinition;
  /** In the table's order, without the partition key. A trailing `?` on a type allows null. */
  readonly columns: Declared & Readonly<Record<Name, unknown>>;
  /** Keeps the rows for which it is true. A table with a key takes the latest row of each key, and then applies it. */
  where?(row: TableRow<Declared>): boolean | null | undefined;
  /** Further columns, stored after `columns`. */
  readonly computed?: { readonly [Column in keyof Computed]: ComputedColumn<TableRow<Declared>, Computed[Column]> };
  /**
   * Only for a table with `where` or `computed`. While it stays the same, an edited function applies only to files
   * that are read from then on.
   * @default a hash of the module's source, so any edit reads every file again
   */
  readonly version?: string;
  /** What stands for null besides a blank, such as `NA` or `-`. */
  readonly nulls?: readonly string[];
  /**
   * The timestamp or date that gives a row its partition `dt`.
   * @default none: the table is partitioned by `bucket`
   */
  readonly day?: NoInfer<Name | (keyof Computed & string)>;
  /** Keeps one row for each value of these columns: the latest. */
  readonly key?: readonly NoInfer<Name | (keyof Computed & string)>[];
  /**
   * The column that says which row of a key is the latest. Of a list, each settles the ties of those before it.
   * @default none: the file's path decides, and then the place in the file
   */
  readonly latestBy?: NoInfer<Name | (keyof Computed & string)> | readonly NoInfer<Name | (keyof Computed & string)>[];
  /** A record in which each of these columns or fields has the value, or one of the values, deletes its key. */
  readonly deletedWhen?: Readonly<Record<string, DeletingValue | readonly DeletingValue[]>>;
  /** Defaults for any of the settings, such as `date-order`, `timezone` and `on-overwrite`. */
  readonly settings?: Readonly<Record<string, string>>;
}
