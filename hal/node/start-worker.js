// A thread inherits no loader, so this is JavaScript. It loads the TypeScript that a BlockingWorker was given.
import { workerData } from "node:worker_threads";
import { register } from "tsx/esm/api";

const { module, port, signal } = workerData;
register({ tsconfig: false });
try {
  await import(module);
} catch (error) {
  port.postMessage({ error: error.message });
  Atomics.store(signal, 0, 1);
  Atomics.notify(signal, 0);
}
