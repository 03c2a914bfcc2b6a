/* Compiles each kernel to the `compiled.json` beside its source. With `--check`, fails if one would change instead. */
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { packageRoot } from '../lib/package-root';

const PAGE_BYTES = 64 * 1024;
/** A kernel lays out its own memory, from byte 1024 on. Its constants go below that. */
const FLAGS = '--outFile out -O3 --noAssert --enable simd --runtime stub --memoryBase 64'.split(' ');

interface Layout {
  readonly MEMORY_BYTES: number;
  /** Functions of up to this many instructions are copied into their callers, which Node 20 would never do itself. */
  readonly INLINED_SIZE?: number;
}

const inlining = (size: number): object => ({
  async afterCompile(module: { runPasses(passes: string[]): void }): Promise<void> {
    const { default: binaryen } = await import('assemblyscript/binaryen');
    binaryen.setAlwaysInlineMaxSize(size);
    binaryen.setAllowInliningFunctionsWithLoops(true);
    module.runPasses(['inlining-optimizing']);
  },
});

async function compile(folder: string): Promise<string> {
  const { main } = await import('assemblyscript/asc');
  const { MEMORY_BYTES, INLINED_SIZE } = require(join(folder, 'layout.ts')) as Layout;
  const pages = String(Math.ceil(MEMORY_BYTES / PAGE_BYTES));
  let compiled = '';
  const { error } = await main(
    ['index.ts', '--baseDir', folder, '--initialMemory', pages, '--maximumMemory', pages, ...FLAGS],
    {
      stderr: process.stderr,
      transforms: INLINED_SIZE === undefined ? [] : [inlining(INLINED_SIZE) as never],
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
