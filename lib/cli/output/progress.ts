import type { Options, Params, SingleBar } from 'cli-progress';
import type { Phase, TaskRef } from '../../engine/protocol/run-context';
import { byteSize, colors, duration, isInteractive, plural, say } from './terminal';

export interface Progress {
  waiting(): void;
  phase(step: Phase['step'], tasks: readonly TaskRef[]): void;
  done(task: TaskRef): void;
  /** Clears the way for whatever is printed next. */
  end(): void;
}

const WAITING = 'Waiting for another run of this job to finish.';
const MAX_BAR = 24;
/** What the rest of the line needs. */
const TEXT_COLUMNS = 58;

const bytesOf = (tasks: readonly TaskRef[]): number => tasks.reduce((total, task) => total + task.workBytes, 0);
const nothing = (): void => undefined;

const silent: Progress = { waiting: nothing, phase: nothing, done: nothing, end: nothing };

const plain: Progress = {
  ...silent,
  waiting: (): void => say(WAITING),
  phase: (step: Phase['step'], tasks: readonly TaskRef[]): void =>
    say(`${step}: ${plural(tasks.length, 'task')}, ${byteSize(bytesOf(tasks))}`),
};

function barLine(step: string, { progress, value, total, startTime }: Params, lastDoneAt: number): string {
  const width = Math.max(0, Math.min(MAX_BAR, (process.stderr.columns ?? 80) - TEXT_COLUMNS));
  const filled = Math.round(progress * width);
  const line = `${step.padEnd(6)} ${colors.cyan('━'.repeat(filled))}${colors.dim('─'.repeat(width - filled))} ${byteSize(value)} of ${byteSize(total)}`;
  if (value === 0) return line;
  // Work is reported in whole tasks, so the rate is taken up to the last one that ended.
  const rate = value / Math.max((lastDoneAt - startTime) / 1000, 0.001);
  const left = Math.max(total / rate - (Date.now() - startTime) / 1000, 0);
  return `${line}  ${byteSize(Math.round(rate))}/s  ${duration(left)} left`;
}

function drawn(): Progress {
  const { SingleBar: Bar } = require('cli-progress') as typeof import('cli-progress');
  let bar: SingleBar | undefined;
  let lastDoneAt = 0;
  return {
    waiting: (): void => say(WAITING),
    phase(step: Phase['step'], tasks: readonly TaskRef[]): void {
      bar?.stop();
      const format = (_: Options, params: Params): string => barLine(step, params, lastDoneAt);
      bar = new Bar({ format, clearOnComplete: true, gracefulExit: false });
      bar.start(bytesOf(tasks), 0);
    },
    done(task: TaskRef): void {
      lastDoneAt = Date.now();
      bar?.increment(task.workBytes);
    },
    end: (): void => bar?.stop(),
  };
}

/** For one job of several that run side by side. */
export const progressAmongOthers = (job: string, quiet: boolean | undefined): Progress =>
  quiet ? silent : { ...silent, waiting: (): void => say(`${job}: ${WAITING}`) };

/** A bar on a terminal, and a line for each phase anywhere else. */
export const progressFor = (quiet: boolean | undefined): Progress => (quiet ? silent : isInteractive ? drawn() : plain);
