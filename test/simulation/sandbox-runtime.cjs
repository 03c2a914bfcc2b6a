// Lambda's runtime, in a worker thread: loads a bundle once, and calls its handler for each event.
const { createRequire, wrap } = require('node:module');
const { Socket } = require('node:net');
const { constants, Script } = require('node:vm');
const { parentPort, workerData } = require('node:worker_threads');

const { bundle, exportName } = workerData;
let { cachedData } = workerData;
let now = Date.now();

Date.now = () => now;
globalThis.Date = new Proxy(Date, {
  construct: (target, values, newTarget) => Reflect.construct(target, values.length ? values : [now], newTarget),
});

// A client can be led to another host by its input. That must end here, before any name is looked up.
const { connect } = Socket.prototype;
Socket.prototype.connect = function (...given) {
  const [{ host, port }] = given.flat();
  if (`http://${host}:${port}` === process.env.AWS_ENDPOINT_URL) return connect.apply(this, given);
  const error = new Error(`A function tried to reach ${host}:${port}, which is outside the simulation.`);
  parentPort.postMessage({ problem: error });
  throw error;
};

for (const stream of [process.stdout, process.stderr]) {
  stream.write = (text) => {
    parentPort.postMessage({ log: String(text) });
    return true;
  };
}

// No node_modules is in reach from there, so the bundle must be complete.
const filename = '/var/task/index.js';
const importModuleDynamically = constants.USE_MAIN_CONTEXT_DEFAULT_LOADER;
const script = new Script(wrap(bundle), { filename, cachedData, importModuleDynamically });
const task = { exports: {} };
script.runInThisContext()(task.exports, createRequire(filename), task, filename, '/var/task');

async function answer({ event, context }) {
  try {
    return { result: JSON.stringify((await task.exports[exportName](JSON.parse(event), context)) ?? null) };
  } catch (error) {
    const trace = error?.stack?.split('\n') ?? [];
    return { error: { errorType: error?.name ?? typeof error, errorMessage: error?.message ?? error, trace } };
  }
}

parentPort.on('message', async (call) => {
  now = call.now;
  const outcome = await answer(call);
  if (!cachedData) {
    // After a call, so that it covers the functions that are compiled when first used.
    cachedData = script.createCachedData();
    parentPort.postMessage({ cachedData });
  }
  parentPort.postMessage(outcome);
});
