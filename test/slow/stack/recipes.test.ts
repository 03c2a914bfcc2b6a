import { join } from 'node:path';
import { EXPECTED, filesOf, queryOf, RECIPES } from '../../examples/recipes';
import { SimulatedStack } from '../../simulation/simulated-stack';
import { synthesize } from '../../simulation/synthesize';

const stackOf = (recipes: string[]) => synthesize({ jobs: recipes.map((recipe) => join(RECIPES, `${recipe}.ts`)) });
let last: SimulatedStack | undefined;
afterAll(() => last?.close());

/** Unlike `deployed`, it leaves the roles unchecked. That takes seconds for each job, and all tables have the same. */
async function started(recipes: string[]): Promise<SimulatedStack> {
  last = await SimulatedStack.start(stackOf(recipes), last);
  return last;
}

const { contacts, ...others } = EXPECTED;

it('gives the rows of each recipe on a stack', async () => {
  const recipes = Object.keys(others);
  const stack = await started(recipes);
  const [cutShort] = filesOf('stock').slice(-1);
  for (const recipe of recipes) {
    for (const [path, content] of filesOf(recipe))
      if (path !== cutShort![0]) stack.upload(`${recipe}/${path}`, content);
  }
  await stack.settle();
  stack.upload(`stock/${cutShort![0]}`, cutShort![1]);
  await stack.settle();
  for (const recipe of recipes) {
    expect((await stack.query(queryOf(recipe))).map(({ line }) => line)).toEqual(others[recipe]!.slice(1));
  }
  const ofSnapshots = stack.endpoint.requests.filter(({ caller }) => caller.name.includes('JobsCosts'));
  expect(ofSnapshots).not.toEqual([]);
  expect(await stack.iam.denials(ofSnapshots)).toEqual([]);
});

it('keeps the values of a renamed column whose input has expired', async () => {
  const stack = await started(['contacts-before']);
  for (const [path, content] of filesOf('contacts-before')) stack.upload(`contacts/${path}`, content);
  await stack.settle();
  stack.remove('contacts/rows/february.csv');
  await stack.settle();
  stack.deploy(stackOf(['contacts']));
  for (const [path, content] of filesOf('contacts')) stack.upload(`contacts/${path}`, content);
  await stack.settle();
  expect((await stack.query(queryOf('contacts'))).map(({ line }) => line)).toEqual(contacts!.slice(1));
});
