/*
 * A kernel is a hot loop in WebAssembly. Its source is the AssemblyScript in a `wasm` folder, from which
 * `npm run build:wasm` makes the `compiled.json` beside it. Each has a fallback that gives the same rows.
 */

export type KernelExports<Functions> = Functions & { readonly memory: { readonly buffer: ArrayBuffer } };

/** Node has it, and its types come only with those of a browser. */
declare const WebAssembly: {
  Module: new (bytes: Buffer) => object;
  Instance: new (module: object, imports: object) => { readonly exports: unknown };
};

/** By their compiled text. Null for one that could not be started. */
const modules = new Map<string, object | null>();

const SLOWER = 'so shardlake uses code that gives the same rows and is many times slower.';

/** For the run record, if no kernel can start in this process. */
export const kernelWarning = (): string | undefined =>
  typeof WebAssembly === 'undefined'
    ? `WebAssembly is turned off, ${SLOWER} Run Node without --jitless or --no-expose-wasm.`
    : undefined;

/** Undefined where WebAssembly is turned off, or a limit on address space leaves no room for it. */
export function startKernel<Functions>(compiled: string, host: object = {}): KernelExports<Functions> | undefined {
  if (modules.get(compiled) === null) return undefined;
  try {
    if (!modules.has(compiled)) modules.set(compiled, new WebAssembly.Module(Buffer.from(compiled, 'base64')));
    return new WebAssembly.Instance(modules.get(compiled)!, { host }).exports as KernelExports<Functions>;
  } catch (error) {
    // Only the thread that meets a limit knows of it. `kernelWarning` covers the other cause.
    if (!kernelWarning() && ![...modules.values()].includes(null))
      process.emitWarning(
        `WebAssembly could not start (${String(error)}), ${SLOWER} Raise any limit on address space (ulimit -v).`,
      );
    modules.set(compiled, null);
    return undefined;
  }
}
