import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';

function findRoot(folder: string): string {
  return existsSync(join(folder, 'package.json')) || dirname(folder) === folder ? folder : findRoot(dirname(folder));
}

/** The same folder whether this code runs from its source or from a bundle in dist/. */
export const packageRoot: string = findRoot(__dirname);
