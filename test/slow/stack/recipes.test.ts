import { join } from 'node:path';
import { EXPECTED, filesOf, queryOf, RECIPES } from '../../examples/recipes';
import { deployed } from '../../simulation/deployed';
import { synthesize } from '../../simulation/synthesize';

const stackOf = (recipes: string[]) => synthesize({ jobs: recipes.map((recipe) => join(RECIPES, `${recipe}.ts`)) });
const { contacts, ...others } = EXPECTED;

it('gives the rows of each recipe on a stack', async () => {
  const recipes = Object.keys(others);
  const stack = await deployed(stackOf(recipes));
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
});

it('keeps the values of a renamed column whose input has expired', async () => {
  const stack = await deployed(stackOf(['contacts-before']));
  for (const [path, content] of filesOf('contacts-before')) stack.upload(`contacts/${path}`, content);
  await stack.settle();
  stack.remove('contacts/rows/february.csv');
  await stack.settle();
  stack.deploy(stackOf(['contacts']));
  for (const [path, content] of filesOf('contacts')) stack.upload(`contacts/${path}`, content);
  await stack.settle();
  expect((await stack.query(queryOf('contacts'))).map(({ line }) => line)).toEqual(contacts!.slice(1));
});
