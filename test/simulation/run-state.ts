import type { State } from './definition';
import { nativeRequire } from './native-require';

const { StateMachine } = nativeRequire('aws-local-stepfunctions') as typeof import('aws-local-stepfunctions');

/** Not a valid state name, so no definition has it. */
const END = '\0end';

export interface Transition {
  /** Missing at the end of the machine. */
  readonly next?: string;
  readonly data: unknown;
}

/**
 * Has aws-local-stepfunctions run one state: paths, templates, intrinsic functions, choices and catchers are its
 * work. Given `work`, the state is run as a task that calls it. Rejects with the error of a state that fails.
 */
export async function runState(
  state: State | object,
  input: unknown,
  context: object,
  work?: (input: never) => Promise<unknown>,
): Promise<Transition> {
  // The library overwrites parts of `$$.Execution`, so the real context goes where it does not look.
  const { End, Retry: _, ...own } = JSON.parse(JSON.stringify(state).replaceAll('$$.', () => '$$.Real.'));
  if (End || own.Type === 'Succeed') Object.assign(own, { Type: own.Type.replace('Succeed', 'Pass'), Next: END });
  // Its own limit on a task is a minute of real time.
  if (work) Object.assign(own, { Type: 'Task', TimeoutSeconds: 86_400 });

  // Each state that could come next is a task that only says that it was reached.
  let transition: Transition | undefined;
  const successors = [own, ...(own.Choices ?? []), ...(own.Catch ?? []), { Next: own.Default }].flatMap(
    ({ Next }): string[] => (Next ? [Next] : []),
  );
  const reached = (next: string) => (data: unknown) => {
    transition = { next: next === END ? undefined : next, data };
  };
  const States = { ...Object.fromEntries(successors.map((next) => [next, { Type: 'Task', End: true }])), '\0': own };
  const handlers = { ...Object.fromEntries(successors.map((next) => [next, reached(next)])), '\0': work };
  const machine = new StateMachine({ StartAt: '\0', States }, { validationOptions: { noValidate: true } });
  const options = { context: { Real: context }, overrides: { taskResourceLocalHandlers: handlers } };
  await machine.run(input as never, options as never).result.catch(({ cause }: Error) => Promise.reject(cause));
  return transition!;
}

/** Fills in a payload template, such as a Map's ItemSelector. */
export async function fillIn<T>(template: object, input: unknown, context: object): Promise<T> {
  return (await runState({ Type: 'Pass', Parameters: template, End: true }, input, context)).data as T;
}
