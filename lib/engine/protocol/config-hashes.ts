import { BadUsage, RunStopped } from '../../errors';
import { columnsSettingName, type Settings } from '../../setting';
import type { Job } from '../job';
import { omitsText } from '../job-settings';
import { policyOf } from '../source-policy';
import { withColumns } from '../state/column-history';
import { sourceOf, type Version } from '../state/files';
import type { Manifest } from '../state/manifest';
import { tablesOf } from '../state/tables';
import type { RunContext, RunOptions } from './run-context';
import type { ListedFile } from './run-state';
import { signature, unusual, withDefaults } from './settings';

/** Raised by a release that reads files which the one before refused, so that each is tried once more. */
const READERS = 2;

/** Stands for a job's revision among the settings in a baseline. */
const REVISION = '$revision';

/** A run's settings, and the hashes by which it tells what an edit of them makes stale. */
export interface RunConfig {
  readonly settings: Settings;
  /** By source: hashes all that decides what its mappers emit. */
  readonly mappings: Readonly<Record<string, string>>;
  /** Hashes what else may decide whether a file is refused: the reducers, their lookups, and the rules of overwriting. */
  readonly circumstances: string;
  /** The hash of a table's module, if it has functions and a stated version keeps that out of its mappings. */
  readonly unversionedCode?: string | undefined;
}

/**
 * A refused file is tried again when this changes: with its mapping, with `reject-text` since its stored cause may
 * quote it, and if the cause lay outside the file, with `circumstances` too.
 */
export const trialOf = (
  { settings, mappings, circumstances, unversionedCode = '' }: RunConfig,
  source: string,
  isCircumstantial = false,
): string =>
  `${READERS}-${mappings[source]}${unversionedCode}${omitsText(settings) ? '-omit' : ''}${isCircumstantial ? `-${circumstances}` : ''}`;

/** The trial of a file that `min-records` or `max-shrink-percent` refused. */
export const checksTrialOf = (config: RunConfig, source: string): string =>
  [
    trialOf(config, source),
    ...['min-records', 'max-shrink-percent', 'on-overwrite'].map((name) => config.settings[name]),
  ].join('-');

/** Whether a refusal was made under what holds for this run too. */
export const isTried = (config: RunConfig, source: string, trial: string): boolean =>
  [trialOf(config, source), trialOf(config, source, true), checksTrialOf(config, source)].includes(trial);

/** Its rows were made by another version of the job, under other settings, or before a rebuild. */
export const isStale = ({ mappings }: RunConfig, { key, mapping }: Version): boolean =>
  mapping !== mappings[sourceOf(key)];

function mappingOf(job: Job, root: Manifest, settings: Settings, source: string, version: string): string {
  const ofOthers = Object.keys(job.sources).flatMap((other) => (other === source ? [] : columnsSettingName(other)));
  const chosen = Object.entries(unusual(job, settings, root.baseline, 'map')).filter(
    ([name]) => !ofOthers.includes(name),
  );
  // With a stated version, the user says when `map` has changed. A lookup is always there to be read, so it follows every edit.
  if (policyOf(job, source).followsRevision && job.revision !== undefined && job.revision !== root.baseline[REVISION]) {
    chosen.push([REVISION, job.revision]);
  }
  const readdedAt = root.columns?.readdedAt;
  return signature([version, Object.fromEntries(chosen), root.rebuilds, ...(readdedAt ? [readdedAt] : [])]);
}

/** Enters this run's job and settings in `root`. */
export function adoptConfig(job: Job, root: Manifest, options: RunOptions, listing: readonly ListedFile[]): RunConfig {
  const defaults = withDefaults(job, {});
  const settings = withDefaults(job, { ...root.settings, ...options.settings });
  root.settings = unusual(job, settings, defaults);
  const met = { ...defaults, ...(job.revision !== undefined && { [REVISION]: job.revision }) };
  for (const [name, value] of Object.entries(met)) root.baseline[name] ??= value;
  root.rebuilds += Number(options.rebuild === true);
  // A rebuild is also how retracted rows are erased.
  if (options.rebuild) [root.taken, root.checkpoints] = [[], []];
  const sources = Object.keys({ ...job.sources, ...root.sources });
  const mappingsUnder = (version: string): Record<string, string> =>
    Object.fromEntries(sources.map((source) => [source, mappingOf(job, root, settings, source, version)]));
  const isEdited = root.jobVersion !== job.version;
  const earlier = isEdited && job.takesRowsOf?.(root.jobVersion) && mappingsUnder(root.jobVersion);
  if (job.storedColumns)
    root.columns = withColumns(root.columns, job.storedColumns, { nextFileId: root.nextFileId, isEdited });
  const mappings = mappingsUnder(job.version);
  const changed = Object.entries(root.sources).filter(([source, { mapping }]) => mapping !== mappings[source]);
  if (changed.length > 0) {
    const isTaken = earlier && changed.every(([source, { mapping }]) => mapping === earlier[source]);
    root.taken = isTaken ? [...new Set([...root.taken, ...changed.map(([, { mapping }]) => mapping)])] : [];
    root.said = [];
  }
  root.jobVersion = job.version;
  const templates = Object.entries(job.sources).flatMap(([name, { pathTemplate, manifests }]) =>
    pathTemplate || manifests
      ? [[name, { path: pathTemplate?.text, manifests: manifests && [manifests.source, manifests.flags] }]]
      : [],
  );
  if (templates.length > 0) root.templates = Object.fromEntries(templates);
  else delete root.templates;
  root.tableNames = tablesOf(job).map(({ name }) => name);
  const reduceSide = unusual(job, settings, root.baseline, 'reduce');
  const revision = job.revision === undefined ? [] : [job.revision];
  root.reducing = signature([job.version, tablesOf(job), reduceSide, root.rebuilds, ...revision]);
  const lookups = listing.filter(({ source }) => policyOf(job, source).isLoadedWhole).map(({ etag }) => etag);
  const circumstances = signature([root.reducing, lookups, settings['on-overwrite'], options.mirrorDeletes === true]);
  const hash = job.functions && (job.functions.hash ?? '');
  if (hash !== root.functions?.hash) root.functions = hash === undefined ? undefined : { hash, working: [] };
  return { settings, mappings, circumstances, unversionedCode: job.functions?.hasVersion ? hash : undefined };
}

/** Said by the first run after a table's module was edited, if that leaves its files as they were read. */
export function editWarning(before: Manifest, after: Manifest, { mappings }: RunConfig): string | undefined {
  const isEdited = before.functions && after.functions && before.functions.hash !== after.functions.hash;
  const keepsRows = Object.entries(before.sources).some(([source, { mapping }]) => mapping === mappings[source]);
  return isEdited && keepsRows
    ? 'The module was edited, and its version is the same. An edited function applies only to files that are read from now on. To apply it to all, change version.'
    : undefined;
}

/** Whether no run has yet settled what the job's present mapping means for the source's kept files. */
export function isUndecided({ sources, taken }: Manifest, { mappings }: RunConfig, source: string): boolean {
  const { mapping } = sources[source]!;
  return mapping !== mappings[source] && !taken.includes(mapping);
}

/** The sources whose kept files cannot stay as they are without `--on-missing`. */
export const withStaleKept = (root: Manifest, config: RunConfig): string[] =>
  Object.entries(root.sources)
    .filter(([source, { kept }]) => kept > 0 && isUndecided(root, config, source))
    .map(([source]) => source);

export const cannotReadAgain = (files: string): RunStopped =>
  new RunStopped(
    `This run has to read every file again, but the version in the tables is deleted, left out, archived or overwritten by a refused one: ${files}. ` +
      'Put it back, or say what becomes of its rows with --on-missing keep or --on-missing drop. Nothing was changed.',
  );

export const stillInInput = (key: string): BadUsage =>
  new BadUsage(
    `${key} is still in the input. Delete it there, or leave it out with --exclude, then forget it. A lake does not remember globs, so repeat them.`,
  );

/** A source that this run was not pointed at has not lost its files. */
export const isOutOfView = ({ job, sources }: RunContext, source: string): boolean =>
  Object.hasOwn(job.sources, source) && !Object.hasOwn(sources, source);

export const originsOf = ({ sources }: RunContext): Record<string, string> =>
  Object.fromEntries(Object.entries(sources).map(([source, { store }]) => [source, signature(store.url)]));
