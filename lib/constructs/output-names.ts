/** `artist-plays` as `ArtistPlays`: CloudFormation's ids have only letters and digits. */
export const pascalCase = (name: string): string =>
  name.replace(/(?:^|[^a-z0-9]+)([a-z0-9]?)/gi, (_, first: string) => first.toUpperCase());

/** The outputs by which a command that is given a stack's name finds its parts. */
export const OUTPUTS = {
  inputBucket: 'InputBucket',
  lakeBucket: 'LakeBucket',
  database: 'Database',
  workGroup: 'WorkGroup',
  /** The names of the deployed jobs, separated by commas. */
  jobs: 'Jobs',
  /** The ARN of a job's state machine. */
  stateMachine: (job: string): string => `StateMachine${pascalCase(job)}`,
  /** The URL of a job's queue of bells. A stack of an earlier release has none. */
  queue: (job: string): string => `Queue${pascalCase(job)}`,
  /** A job's `PlacedSources` as JSON, if it has any. */
  sources: (job: string): string => `Sources${pascalCase(job)}`,
  /** The names of the project's jobs, separated by commas. They are not in `jobs`. */
  projectJobs: 'ProjectJobs',
  projectStateMachine: 'ProjectStateMachine',
  projectQueue: 'ProjectQueue',
  /** `ProjectSources` as JSON, if any job of the project is not a table in its usual place. */
  projectSources: 'ProjectSources',
} as const;
