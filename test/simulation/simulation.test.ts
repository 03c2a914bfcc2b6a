import { SimulatedStack } from './simulated-stack';
import type { Assembly } from './template';

// A stand-in that lets everything through would prove nothing, so these show that it can say no.

const machine = (States: object, more = {}): Assembly => ({
  stackName: 'Test',
  bundles: {},
  template: {
    Resources: {
      Bucket: { Type: 'AWS::S3::Bucket' },
      Machine: {
        Type: 'AWS::StepFunctions::StateMachine',
        Properties: { RoleArn: 'role', DefinitionString: JSON.stringify({ StartAt: 'First', States, ...more }) },
      },
    },
    Outputs: { StateMachineTest: { Value: { Ref: 'Machine' } }, InputBucket: { Value: { Ref: 'Bucket' } } },
  },
});

async function execute(assembly: Assembly, input: unknown = {}) {
  const stack = await SimulatedStack.start(assembly);
  try {
    stack.upload('items.json', JSON.stringify(Array(3000).fill('x'.repeat(100))));
    const execution = stack.startRun('test', input);
    await stack.settle();
    return execution;
  } finally {
    await stack.close();
  }
}

const MAP = {
  Type: 'Map',
  ItemReader: {
    Resource: 'arn:aws:states:::s3:getObject',
    ReaderConfig: { InputType: 'JSON' },
    Parameters: { Bucket: 'test-bucket', Key: 'items.json' },
  },
  ItemProcessor: {
    ProcessorConfig: { Mode: 'DISTRIBUTED', ExecutionType: 'STANDARD' },
    StartAt: 'Child',
    States: { Child: { Type: 'Succeed' } },
  },
  Catch: [{ ErrorEquals: ['States.ALL'], Next: 'Caught' }],
  End: true,
};

it.each([
  ['QueryLanguage', { Type: 'Pass', QueryLanguage: 'JSONata', End: true }],
  ['ItemBatcher', { ...MAP, ItemBatcher: { MaxItemsPerBatch: 2 } }],
  ['sns:publish', { Type: 'Task', Resource: 'arn:aws:states:::sns:publish', End: true }],
])('refuses a definition with %s, which it would only pretend to run', async (field, First) => {
  await expect(execute(machine({ First }))).rejects.toThrow(new RegExp(`${field}.*not modelled`));
});

it('fails a Map without a ResultWriter whose results exceed a payload, whatever it catches', async () => {
  const execution = await execute(machine({ First: MAP, Caught: { Type: 'Succeed' } }));
  expect(execution).toMatchObject({ status: 'FAILED', error: 'States.DataLimitExceeded' });
});

it('fails an execution at 25,000 events of history', async () => {
  const execution = await execute(machine({ First: { Type: 'Pass', Next: 'First' } }));
  expect(execution).toMatchObject({ status: 'FAILED', cause: expect.stringContaining('history events') });
});

it('times an execution out in simulated time', async () => {
  const waiting = machine({ First: { Type: 'Wait', SecondsPath: '$.wait', End: true } }, { TimeoutSeconds: 7200 });
  expect((await execute(waiting, { wait: 7199 })).status).toBe('SUCCEEDED');
  const { status, startDate, stopDate } = await execute(waiting, { wait: 7201 });
  expect([status, stopDate! - startDate]).toEqual(['TIMED_OUT', 7_200_000]);
});
