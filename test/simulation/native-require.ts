/** Node's own `require`. Unlike jest's, it loads ES modules, and loads a large library once for all test files. */
export const nativeRequire = process.getBuiltinModule('node:module').createRequire(__filename);
