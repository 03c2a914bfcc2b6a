import type { Job, MapContext, PrepareContext, Reduce, Report, Source } from '../../engine/job';
import { BadUsage } from '../../errors';
import { timezoneSetting } from '../../schema/time-zone';
import { subMillisecondSetting } from '../../schema/times';
import type { Setting } from '../../setting';
import type { DefinedJob } from '../defined-job';
import { markJob } from '../defined-job';
import { namesOf } from '../names';
import { faultsOf } from './check-definition';
import { Combining, sum } from './combine';
import type { JobDefinition } from './definition';
import type { ReadableInput } from './inputs';
import { lookupSource } from './lookups/lookup-source';
import { type MappedSource, REDUCER, RecordMapper } from './map-records';
import { prepareReduce } from './reduce-keys';

const sourceOf = (job: MappedSource): Source => ({
  summary: job.input.summary,
  format: job.input.format,
  map: (context: MapContext): RecordMapper => new RecordMapper(job, context),
});

const mapValues = <A, B>(
  object: Readonly<Record<string, A>> = {},
  change: (value: A, name: string) => B,
): Record<string, B> => Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value, name)]));

function jobOf(definition: JobDefinition): Job {
  const { name, summary = 'A job of your own', version = '', tables, partitionKey = 'dt' } = definition;
  const settingOf = (value: string): Setting => ({
    summary: `A setting of ${name}`,
    default: value,
    side: 'map',
    expected: () => undefined,
  });
  const combining = definition.combine === sum ? undefined : new Combining(definition.combine);
  return {
    ...namesOf(definition),
    summary,
    version,
    settings: {
      timezone: timezoneSetting,
      'sub-millisecond': subMillisecondSetting,
      ...mapValues(definition.settings, settingOf),
    },
    sources: {
      ...mapValues(definition.sources, (input, source) =>
        sourceOf({ definition, source, input: input as ReadableInput<unknown>, combining }),
      ),
      ...mapValues(definition.lookups, (lookup) => lookupSource(definition, lookup)),
    },
    reducers: {
      [REDUCER]: {
        partitionKey,
        tables,
        merge: combining?.merge,
        lookups: Object.keys(definition.lookups ?? {}),
        prepare: (context: PrepareContext): Reduce => prepareReduce(definition, context),
      },
    },
    reports: mapValues(definition.reports, (sql, report): Report => ({ summary: report.replaceAll('_', ' '), sql })),
  };
}

/** Makes a job that runs like the built-in ones: sharded, incremental, with rejects, on a laptop and on AWS. */
export function defineJob<
  S extends JobDefinition['sources'],
  const T extends JobDefinition['tables'],
  V,
  L extends NonNullable<JobDefinition['lookups']> = Record<never, never>,
>(definition: JobDefinition<S, T, V, L>): DefinedJob {
  const untyped = definition as unknown as JobDefinition;
  const faults = [...faultsOf(untyped)];
  if (faults.length > 0) throw new BadUsage(`The job ${definition.name} cannot be used: ${faults.join('; ')}.`);
  return markJob(jobOf(untyped));
}
