import { causeOf } from '../../lambdas/caught';

it('unwraps the message of an error that a function threw', () => {
  const Cause = JSON.stringify({ errorType: 'RunStopped', errorMessage: 'Fill artists/.', trace: ['at plan'] });
  expect(causeOf({ Error: 'RunStopped', Cause })).toBe('Fill artists/.');
});

it('names an error of Step Functions’ own, with or without a cause', () => {
  expect(causeOf({ Error: 'States.ItemReaderFailed', Cause: 'Denied' })).toBe('States.ItemReaderFailed: Denied');
  expect(causeOf({ Error: 'States.Timeout' })).toBe('States.Timeout');
});

it('cuts a long cause to fit a Fail state, without leaving half a character', () => {
  const cause = causeOf({ Error: 'E', Cause: '😀'.repeat(50_000) });
  expect(Buffer.byteLength(cause)).toBeLessThan(32_768);
  expect(Buffer.from(cause).toString()).toBe(cause);
});
