import { folderValues, PathTemplate, type PathValues, pathValuesOf } from '../../path-template';
import type { Parsed } from '../../schema/parse-field';
import { Reject } from '../../schema/reject';
import type { Settings } from '../../setting';
import type { SnapshotRule } from '../job';
import { byteOrder } from '../state/files';
import { comparable, pathParser } from '../state/path-identity';

/** The snapshot that a path belongs to. */
export interface SnapshotId {
  /** Equal for the snapshots that replace one another. */
  readonly series: string;
  /** Its `latest` value, parsed if a column takes it. */
  readonly rank: Parsed;
  /** For people: `month=2024-03, version=7`. */
  readonly label: string;
}

const sign = <T extends Parsed>(a: T, b: T): number => Number(a > b) - Number(a < b);

/** Runs of digits compare as numbers. Texts that tie, as `v1` and `v01` do, are ordered by their bytes. */
export function naturalOrder(a: string, b: string): number {
  // The runs of digits are at the odd places.
  const [left, right] = [a.split(/(\d+)/), b.split(/(\d+)/)];
  for (let at = 0; at < Math.min(left.length, right.length); at++) {
    const order = at % 2 === 1 ? sign(BigInt(left[at]!), BigInt(right[at]!)) : byteOrder(left[at]!, right[at]!);
    if (order !== 0) return order;
  }
  return left.length - right.length || byteOrder(a, b);
}

const partsOf = (path: string): string[] => path.split('/').filter((part) => part !== '');

/** What a `SnapshotRule` says about paths. They are below the source, and have no compression suffix. */
export class SnapshotPaths {
  private readonly template: PathTemplate | undefined;
  private readonly marker: PathTemplate | undefined;
  private readonly names: readonly string[];
  private readonly parse: (text: string) => Parsed | null | Reject;

  constructor(
    readonly rule: SnapshotRule,
    settings: Settings,
  ) {
    const { path, ready, per, latest, column } = rule;
    this.template = path === undefined ? undefined : new PathTemplate(path);
    this.marker = ready === undefined ? undefined : new PathTemplate(ready);
    this.names = [...per, latest];
    this.parse = column ? pathParser(column, settings) : (text: string): string => text;
  }

  /** A `Reject` says why a path that matches the template belongs to no snapshot. */
  idOf(path: string): SnapshotId | Reject | undefined {
    const { per, latest } = this.rule;
    const values = pathValuesOf(this.template, path);
    if (values === undefined) return undefined;
    const lacking = per.find((name) => !values.has(name));
    const text = values.get(latest);
    const rank = lacking !== undefined || typeof text !== 'string' ? null : this.parse(text);
    if (rank === null) return new Reject('missing_value', `its path has no ${lacking ?? latest}.`);
    if (rank instanceof Reject)
      return new Reject('malformed', `the ${latest} in its path does not fit: ${rank.message}`);
    return {
      series: comparable(per, (name) => values.get(name), this.rule.types),
      rank,
      label: this.names.map((name) => `${name}=${values.get(name)}`).join(', '),
    };
  }

  /** Of two snapshots in one series, the newer is the greater. */
  compare({ rank: a }: SnapshotId, { rank: b }: SnapshotId): number {
    if (typeof a !== 'string' || typeof b !== 'string') return sign(a, b);
    return this.rule.column ? byteOrder(a, b) : naturalOrder(a, b);
  }

  /** If the path is that of a ready marker: what it marks, as `markersFor` gives it. */
  markerOf(path: string): string | undefined {
    if (this.marker === undefined) return undefined;
    const parts = partsOf(path);
    const depth = parts.length - partsOf(this.marker.text).length;
    const values = depth < 0 ? undefined : this.marker.match(parts.slice(depth).join('/'));
    return values && this.markerKey(parts.slice(0, depth), values);
  }

  /** Any one of these makes a data file ready: a marker in its snapshot's folder, or in one between that and the file. */
  markersFor(path: string): string[] {
    const parts = partsOf(path);
    const values = pathValuesOf(this.template, path)!;
    const top = Math.min(parts.length - 1, Math.max(...this.names.map((name) => this.placeOf(name, parts) + 1)));
    return parts.slice(top).map((_, below) => this.markerKey(parts.slice(0, top + below), values));
  }

  private markerKey(folder: readonly string[], values: PathValues): string {
    return [`${folder.join('/')}/`, ...this.marker!.names.map((name) => values.get(name))].join('\0');
  }

  /** Which part of a path gives a value. Between two `**` that is not fixed, and the last possible part is taken. */
  private placeOf(name: string, parts: readonly string[]): number {
    const segments = partsOf(this.template?.text ?? '');
    const at = segments.findIndex((segment) => segment.includes(`{${name}}`));
    if (at < 0) return parts.slice(0, -1).findLastIndex((part) => folderValues(`${part}/file`).has(name));
    if (!segments.slice(0, at).includes('**')) return at;
    return (
      parts.length -
      1 -
      segments.slice(at + 1, -1).filter((segment) => segment !== '**').length -
      Number(at < segments.length - 1)
    );
  }
}
