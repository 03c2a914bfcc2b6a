/* Compiles each kernel to the `compiled.json` beside its source. With `--check`, fails if one would change instead. */
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { packageRoot } from '../lib/bundling/package-root';

const PAGE_BYTES = 64 * 1024;
/** A kernel lays out its own memory, from byte 1024 on. Its constants go below that. */
const FLAGS = '--outFile out -O3 --noAssert --enable simd --runtime stub --memoryBase 64'.split(' ');

async function compile(folder: string): Promise<string> {
  const { main } = await import('assemblyscript/asc');
  const { MEMORY_BYTES } = require(join(folder, 'layout.ts')) as { MEMORY_BYTES: number };
  const pages = String(Math.ceil(MEMORY_BYTES / PAGE_BYTES));
  let compiled = '';
  const { error } = await main(
    ['index.ts', '--baseDir', folder, '--initialMemory', pages, '--maximumMemory', pages, ...FLAGS],
    {
      stderr: process.stderr,
      writeFile(_name: string, bytes: Uint8Array | string): void {
        compiled = `"${Buffer.from(bytes).toString('base64')}"\n`;
      },
    },
  );
  if (error) throw error;
  return compiled;
}

async function compileAll(isCheck: boolean): Promise<void> {
  const paths = readdirSync(join(packageRoot, 'lib'), { recursive: true, encoding: 'utf8' });
  for (const path of paths.filter((one) => one.endsWith(join('wasm', 'index.ts'))).sort()) {
    const output = join('lib', dirname(path), 'compiled.json');
    const compiled = await compile(dirname(join(packageRoot, output)));
    if (!isCheck) writeFileSync(join(packageRoot, output), compiled);
    if (readFileSync(join(packageRoot, output), 'utf8') !== compiled)
      throw new Error(`${output} is stale. Run npm run build:wasm.`);
    console.log(output);
  }
}

void compileAll(process.argv.includes('--check'));
