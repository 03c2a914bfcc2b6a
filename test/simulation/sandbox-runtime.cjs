// Lambda's runtime, in a worker thread: loads a bundle once, and calls its handler for each event.
const Module = require('node:module');
const { parentPort, workerData } = require('node:worker_threads');

const { bundle, exportName, time } = workerData;

Date.now = () => time[0];
globalThis.Date = new Proxy(Date, {
  construct: (target, values, newTarget) => Reflect.construct(target, values.length ? values : [time[0]], newTarget),
});

for (const stream of [process.stdout, process.stderr]) {
  stream.write = (text) => {
    parentPort.postMessage({ log: String(text) });
    return true;
  };
}

// No node_modules is in reach from there, so the bundle must be complete.
const task = new Module('/var/task/index.js');
task._compile(bundle, task.id);

parentPort.on('message', async ({ event, context }) => {
  try {
    const result = await task.exports[exportName](JSON.parse(event), context);
    parentPort.postMessage({ result: JSON.stringify(result ?? null) });
  } catch (error) {
    const trace = error?.stack?.split('\n') ?? [];
    parentPort.postMessage({
      error: { errorType: error?.name ?? typeof error, errorMessage: error?.message ?? error, trace },
    });
  }
});
