import { NotModelled, onlyFields } from './requests';

export interface Retrier {
  readonly ErrorEquals: readonly string[];
  readonly MaxAttempts?: number;
  readonly IntervalSeconds?: number;
  readonly BackoffRate?: number;
  readonly MaxDelaySeconds?: number;
  readonly JitterStrategy?: string;
}

/** Only the fields that the adapter reads. The library reads the others. */
export interface State {
  readonly Type: string;
  readonly Next?: string;
  readonly Default?: string;
  readonly Choices?: readonly { readonly Next: string }[];
  readonly Retry?: readonly Retrier[];
  readonly Catch?: readonly { readonly Next: string }[];
  readonly Resource?: string;
  readonly Seconds?: number;
  readonly SecondsPath?: string;
  readonly Branches?: readonly Definition[];
  readonly ItemsPath?: string;
  readonly Label?: string;
  readonly MaxConcurrency?: number;
  readonly ItemSelector?: object;
  readonly ItemProcessor?: Definition & { readonly ProcessorConfig?: object };
  readonly ItemReader?: { readonly Resource: string; readonly ReaderConfig: object; readonly Parameters: object };
  readonly ResultWriter?: { readonly Resource: string; readonly Parameters: object };
}

export interface Definition {
  readonly StartAt: string;
  readonly States: Readonly<Record<string, State>>;
  readonly TimeoutSeconds?: number;
}

export const integration = (action: string): string => `arn:aws:states:::${action}`;

const WORK = 'Next End InputPath ResultSelector ResultPath OutputPath Retry Catch';
const FIELDS: Readonly<Record<string, string>> = {
  Pass: 'Next End InputPath Parameters Result ResultPath OutputPath',
  Task: `${WORK} Resource Parameters`,
  Map: `${WORK} Label ItemsPath MaxConcurrency ItemReader ItemSelector ItemProcessor ResultWriter`,
  Parallel: `${WORK} Branches`,
  Choice: 'Choices Default InputPath OutputPath',
  Wait: 'Next End Seconds SecondsPath',
  Succeed: 'InputPath OutputPath',
  Fail: 'Error ErrorPath Cause CausePath',
};

function only(what: string, given: unknown, ...modelled: unknown[]): void {
  if (modelled.some((value) => JSON.stringify(value) === JSON.stringify(given))) return;
  throw new NotModelled(`${what} has ${JSON.stringify(given)}, which is not modelled.`);
}

function checkMap(name: string, state: State): void {
  const { ItemProcessor, ItemReader, ItemsPath, ResultWriter } = state;
  const { ProcessorConfig, ...processor } = ItemProcessor!;
  checkModelled(processor);
  if (ItemsPath) {
    only(name, ProcessorConfig, { Mode: 'INLINE' });
    onlyFields(name, state, `Type ${WORK} ItemsPath ItemProcessor`);
    return;
  }
  only(name, ProcessorConfig, { Mode: 'DISTRIBUTED', ExecutionType: 'STANDARD' });
  only(name, ItemReader?.Resource, integration('s3:getObject'));
  only(name, ItemReader!.ReaderConfig, { InputType: 'JSON' });
  onlyFields(name, ItemReader!, 'Resource ReaderConfig Parameters');
  if (!ResultWriter) return;
  only(name, ResultWriter.Resource, integration('s3:putObject'));
  onlyFields(name, ResultWriter, 'Resource Parameters');
}

/** The library ignores what it does not know, so a definition could pass here and do otherwise on AWS. */
export function checkModelled(definition: Definition): void {
  onlyFields('The definition', definition, 'Comment StartAt States TimeoutSeconds');
  for (const [name, state] of Object.entries(definition.States)) {
    onlyFields(name, state, `Type Comment ${FIELDS[state.Type]}`);
    for (const catcher of state.Catch ?? []) onlyFields(name, catcher, 'ErrorEquals ResultPath Next');
    for (const choice of state.Choices ?? []) only(name, Object.hasOwn(choice, 'Assign'), false);
    for (const retrier of state.Retry ?? []) {
      onlyFields(name, retrier, 'ErrorEquals MaxAttempts IntervalSeconds BackoffRate MaxDelaySeconds JitterStrategy');
    }
    for (const branch of state.Branches ?? []) checkModelled(branch);
    if (state.Type === 'Map') checkMap(name, state);
    if (state.Type === 'Task') {
      only(name, state.Resource, integration('lambda:invoke'), integration('athena:startQueryExecution.sync'));
    }
  }
}
