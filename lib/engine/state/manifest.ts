import { crc32 } from 'node:zlib';
import type { Location } from '../../catalog/catalog';
import { RunStopped } from '../../errors';
import type { Settings } from '../../setting';
import type { SnapshotRule } from '../job';
import type { ColumnHistory } from './column-history';
import type { FileEntry, KeptVersion, ReplacedVersion } from './files';
import { NO_ENTRIES } from './paged-map';
import type { Page } from './pages';
import type { PartitionSet } from './partition-set';
import type { Ranges } from './ranges';

/** The version of the manifest, of partials and of the lake's layout. */
export const FORMAT = 3;

/** Where one partition's entries are. */
export interface PartitionEntry {
  /** The ids of the versions whose rows it has. */
  readonly files: Ranges;
  /** And of the replaced versions that would have rows in it if they were restored, and of the staged ones. */
  readonly replaced: Ranges;
  /** By key in the lake: the byte offsets that bound the partition's lane slots in that partial. */
  readonly partials: Readonly<Record<string, readonly number[]>>;
}

export const EMPTY_PARTITION: PartitionEntry = { files: [], replaced: [], partials: {} };

export interface PartialEntry {
  readonly size: number;
  /** The versions that still need it, and how many of its bytes each has. */
  readonly files: Ranges;
  readonly fileBytes: readonly number[];
  readonly partitions: PartitionSet;
}

/** The values of each of a job's paged maps. */
export interface MapValues {
  /** By name: the files in the input. */
  listed: FileEntry;
  /** By name: its last few kept versions. Older ones stand alone, under a `versionKey`. */
  kept: readonly KeptVersion[];
  /** By `versionKey`. */
  replaced: ReplacedVersion;
  /**
   * By `<source>/<fingerprint>`: how many versions with rows in the tables have it, and the ids of a few. A version with
   * `pathValues` is counted twice: with them after the fingerprint, and with only a NUL there.
   */
  contents: readonly [count: number, ...ids: number[]];
  /** By `idKey`: the key of each version with rows in the tables. */
  keys: string;
  /** The partition index, by partition id. */
  holdings: PartitionEntry;
  /** By key in the lake. */
  partials: PartialEntry;
  /** By `<table>/<partition value>`. */
  tables: Location;
  /** By source and folder: the ready markers of snapshots that have been seen. */
  markers: true;
}

export const MAP_NAMES = [
  'listed',
  'kept',
  'replaced',
  'contents',
  'keys',
  'holdings',
  'partials',
  'tables',
  'markers',
] as const;

export const idKey = (id: number): string => String(id).padStart(10, '0');

export interface SourceEntry {
  /** What its files are to be mapped under. Its kept ones were, or stay at the user's word. */
  mapping: string;
  /** How many kept versions it has, and how many of those `wasDeleted`. */
  kept: number;
  deleted: number;
  snapshots?: SnapshotsEntry;
}

/** Of a source that has snapshots. */
export interface SnapshotsEntry {
  /** Those of the last run, so that `status` needs no job. */
  readonly rule: SnapshotRule;
  readonly settings: Settings;
  /** The ids of the versions whose snapshot waits. The partition index has them among the `replaced`. */
  readonly staged: Ranges;
  /** Signs each snapshot that the checks refuse, so that only one run reports it. */
  readonly refusals: readonly string[];
}

/** The root of a job's committed state. It does not grow with the job's history. */
export interface Manifest {
  job: string;
  jobVersion: string;
  /** The run that committed it, by which a retried commit knows its own work. */
  runId: string;
  /** Counts commits. */
  sequence: number;
  /** Those that differ from their defaults. */
  settings: Settings;
  /** The default of each setting when the lake first met it. Signatures cover what differs from these. */
  baseline: Record<string, string>;
  rebuilds: number;
  /** Signs the job's code and columns, the reduce-side settings and the rebuild that the tables were made under. */
  reducing: string;
  tableNames: string[];
  /** Earlier mappings whose entries this version of the job takes as they are. */
  taken: string[];
  /** Only for a job that has `storedColumns`. */
  columns?: ColumnHistory;
  nextFileId: number;
  sources: Record<string, SourceEntry>;
  /** The latest input folders, by origin: the address of each, or the origin that it has moved to. */
  origins: Record<string, { url: string } | { movedTo: string }>;
  /** By source: signs the folder and the globs that it was last listed with. */
  views?: Record<string, string>;
  /** By source: its path template and the pattern of its format's manifests, for a `status` that has no module. */
  templates?: Record<string, { path?: string | undefined; manifests?: [pattern: string, flags: string] | undefined }>;
  /** For a table with functions: the hash of its module, and the functions that have given a result under it. */
  functions?: { readonly hash: string; readonly working: readonly string[] } | undefined;
  /** Signs each warning that is to be said only once, and has been. */
  said: string[];
  /** When the oldest replaced version was replaced. */
  oldestReplaced?: number | undefined;
  /** The earlier commits that stay whole, to go back to. The newest comes first. */
  checkpoints: { sequence: number; runId: string; at: number }[];
  /** The top page of each map. */
  maps: { [Name in keyof MapValues]: Page<MapValues[Name]> };
}

export const emptyManifest = (job: string): Manifest => ({
  job,
  jobVersion: '',
  runId: '',
  sequence: 0,
  settings: {},
  baseline: {},
  rebuilds: 0,
  reducing: '',
  tableNames: [],
  taken: [],
  nextFileId: 1,
  sources: {},
  origins: {},
  said: [],
  checkpoints: [],
  maps: Object.fromEntries(MAP_NAMES.map((name) => [name, NO_ENTRIES])) as Record<keyof MapValues, Page<never>>,
});

export const newerFormat = (place: string, format: number): RunStopped =>
  new RunStopped(
    `${place} is in format ${format}, and this shardlake reads up to format ${FORMAT}. Upgrade shardlake. Nothing was changed.`,
  );

export function manifestBytes(manifest: Manifest): Buffer {
  const text = JSON.stringify(manifest);
  return Buffer.from(`{"format":${FORMAT},"checksum":${crc32(text)},${text.slice(1)}\n`);
}
