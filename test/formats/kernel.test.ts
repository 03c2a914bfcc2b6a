import { kernelWarning, startKernel } from '../../lib/formats/kernel';

it('says once that a kernel could not start', () => {
  const emit = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  expect([startKernel('AAAA'), startKernel('BBBB'), kernelWarning()]).toEqual([undefined, undefined, undefined]);
  expect(emit.mock.calls).toEqual([[expect.stringContaining('many times slower')]]);
  emit.mockRestore();
});
