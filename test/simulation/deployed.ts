import { SimulatedStack } from './simulated-stack';
import type { Assembly } from './template';

let stack: SimulatedStack | undefined;

async function checkRoles(): Promise<void> {
  expect((await stack?.denials()) ?? []).toEqual([]);
}

afterEach(() => checkRoles().finally(() => stack?.endpoint.requests.splice(0)));
afterAll(() => stack?.close());

/**
 * A new stack, in the place of the last one. The test fails if any part of the stack makes a request that its
 * role does not allow.
 */
export async function deployed(assembly: Assembly): Promise<SimulatedStack> {
  await checkRoles();
  stack = await SimulatedStack.start(assembly, stack);
  return stack;
}
