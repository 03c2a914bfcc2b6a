/* Compiles the AssemblyScript of lib/jobs/artist-plays/wasm, and prints the JSON that is kept beside it. */
import { join } from 'node:path';
import { packageRoot } from '../lib/bundling/package-root';
import { MEMORY_BYTES } from '../lib/jobs/artist-plays/wasm/layout';

const PAGE_BYTES = 64 * 1024;

async function compile(): Promise<void> {
  const { main } = await import('assemblyscript/asc');
  const pages = MEMORY_BYTES / PAGE_BYTES;
  const flags = `--outFile out -O3 --noAssert --runtime stub --memoryBase 64 --enable simd --initialMemory ${pages} --maximumMemory ${pages}`;
  const { error } = await main(
    ['index.ts', '--baseDir', join(packageRoot, 'lib/jobs/artist-plays/wasm'), ...flags.split(' ')],
    {
      stderr: process.stderr,
      writeFile: (_name: string, bytes: Uint8Array | string): void =>
        console.log(`"${Buffer.from(bytes).toString('base64')}"`),
    },
  );
  if (error) throw error;
}

void compile();
