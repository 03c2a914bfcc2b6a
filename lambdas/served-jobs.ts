import * as v from 'valibot';
import { type JobEntry, type Run, TOKEN_MARK } from '../lib/constructs/runtime/protocol';
import { transfersFor } from '../lib/constructs/runtime/sizes';
import { foldersOf } from '../lib/constructs/runtime/source-places';
import { didYouMean } from '../lib/did-you-mean';
import type { Job } from '../lib/engine/job';
import type { RunContext } from '../lib/engine/protocol/run-context';
import { someOf } from '../lib/engine/protocol/run-record';
import { signature } from '../lib/engine/protocol/settings';
import { Lease } from '../lib/engine/state/lease';
import { BadUsage, messageOf, RunStopped } from '../lib/errors';
import { SourceStore } from '../lib/storage/source-store';
import { deployment, isProject, lake } from './deployment';

/** What the entry point that is generated at synthesis gives to a handler. */
export interface Build {
  /** By name. Each evaluates the job's module. The start function has none. */
  readonly jobs: Readonly<Record<string, () => Job>>;
  /** A hash of the bundles. It is in the bundle, so that it changes at the moment the code does. */
  readonly code: string;
  /** A project's `JobEntry` list, as JSON. */
  readonly index?: string;
}

/** One job of this function. Its parts are made when first used, and kept for warm calls. */
export class ServedJob {
  readonly name: string;
  readonly lease: Lease;
  private folders?: RunContext['sources'];
  private loaded?: Job | RunStopped;

  constructor(
    readonly entry: JobEntry,
    private readonly build: Build,
  ) {
    this.name = entry.job;
    this.lease = new Lease(lake, entry.job);
  }

  get sources(): RunContext['sources'] {
    this.folders ??= foldersOf(
      { ...this.entry, inputBucket: deployment.inputBucket },
      this.entry.sourceNames,
      (bucket, folder) => new SourceStore(bucket, folder, { parts: transfersFor(deployment.memoryBytes) }),
    );
    return this.folders;
  }

  /** A run that was planned for other folders would give its files the wrong names, so it stops as it does for new code. */
  get code(): string {
    return `${this.entry.code}-${signature(Object.values(this.sources).map(({ store }) => store.url))}`;
  }

  /** A hash of the code and the props that a run works under. It is the same in all functions, and no other job is in it. */
  get deployedAs(): string {
    return signature([this.code, this.entry, { ...deployment, memoryBytes: 0, tokens: [] }]);
  }

  /** The job, or why its module cannot be loaded. A module is evaluated once, so its error is kept too. */
  load(): Job | RunStopped {
    try {
      this.loaded ??= this.build.jobs[this.name]!();
    } catch (error) {
      this.loaded = new RunStopped(`The module of ${this.name} failed to load on the stack: ${messageOf(error)}`);
    }
    return this.loaded;
  }

  /** Synthesis cannot know the name of a lake that the stack makes. Each run, even a failed one, would ring for the next. */
  checkSources(): void {
    for (const [source, { bucket }] of Object.entries(this.entry.sources ?? {})) {
      if (bucket !== deployment.lakeBucket) continue;
      throw new BadUsage(
        `The source ${source} of ${this.name} would watch the lake, ${bucket}. Deploy it with another bucket.`,
      );
    }
  }
}

function entriesOf({ code, index }: Build): JobEntry[] {
  const { job, sourceNames = [], sources, settings = {}, tokens = [] } = deployment;
  if (job !== undefined) return [{ job, sourceNames, sources, settings, code }];
  return JSON.parse(index!, (_, value: unknown) =>
    typeof value === 'string' ? value.replace(TOKEN_MARK, (_, at: string) => tokens[Number(at)]!) : value,
  );
}

const NamesJob = v.object({ job: v.string() });

/** The `job` of an execution's input, if it has one. */
export const jobNamedBy = (input: unknown): string | undefined => (v.is(NamesJob, input) ? input.job : undefined);

/** The jobs that this function serves: those of a project, or a job of its own. */
export class ServedJobs {
  readonly byName: ReadonlyMap<string, ServedJob>;

  constructor(build: Build) {
    this.byName = new Map(entriesOf(build).map((entry) => [entry.job, new ServedJob(entry, build)]));
    // In a project this fails only the runs of that job.
    if (!isProject) this.get(undefined);
  }

  /** Only a job of its own needs no name. */
  get(name: string | undefined = deployment.job): ServedJob {
    const job = name === undefined ? undefined : this.byName.get(name);
    if (job === undefined) throw this.unknown(name);
    job.checkSources();
    return job;
  }

  of({ job, request }: Run): ServedJob {
    return this.get(job ?? jobNamedBy(request));
  }

  private unknown(name: string | undefined): BadUsage {
    const names = [...this.byName.keys()];
    const fault =
      name === undefined
        ? `The execution's input names no job.`
        : `This state machine has no job ${JSON.stringify(name)}.${didYouMean(name, names)}`;
    return new BadUsage(`${fault} Give an input such as {"job": "${names[0]}"}. The jobs are ${someOf(names)}.`);
  }
}
