// The simulator never returns to Node's event loop, so sockets live in a thread that it calls like a function.
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker, workerData } from "node:worker_threads";

/** Arguments and results are copied as by structuredClone. */
type Methods = Record<string, (...args: never[]) => unknown>;
type Reply = { readonly result?: unknown; readonly error?: string };

interface Line {
  readonly port: MessagePort;
  /** Becomes 1 when a reply is in the port. */
  readonly signal: Int32Array;
}

/** A thread that has died cannot say so to one that is blocked. */
const MAX_CALL_MS = 120_000;

export class BlockingWorker<Api extends Methods> {
  readonly #worker: Worker;
  readonly #line: Line;

  /** `module` is a TypeScript file that calls `serveCalls`. The thread does not keep the process alive. */
  constructor(module: URL) {
    const { port1, port2 } = new MessageChannel();
    const signal = new Int32Array(new SharedArrayBuffer(4));
    this.#line = { port: port1, signal };
    this.#worker = new Worker(new URL("./start-worker.js", import.meta.url), {
      execArgv: [],
      workerData: { module: module.href, port: port2, signal },
      transferList: [port2],
    });
    this.#worker.unref();
  }

  /** Blocks until the method has returned or its promise has settled. Throws its error's message. */
  call<Name extends keyof Api>(name: Name, ...args: Parameters<Api[Name]>): Awaited<ReturnType<Api[Name]>> {
    const { port, signal } = this.#line;
    port.postMessage({ name, args });
    // The notice of the previous reply can come late, and end a wait early.
    while (Atomics.wait(signal, 0, 0, MAX_CALL_MS) === "ok");
    Atomics.store(signal, 0, 0);
    const reply: Reply = receiveMessageOnPort(port)?.message ?? { error: "a worker thread stopped answering" };
    if (reply.error !== undefined) throw new Error(reply.error);
    return reply.result as Awaited<ReturnType<Api[Name]>>;
  }

  close(): void {
    void this.#worker.terminate();
  }
}

/** The worker's side. */
export function serveCalls(methods: Methods): void {
  const { port, signal } = workerData as Line;
  port.on("message", async ({ name, args }: { name: string; args: never[] }) => {
    try {
      port.postMessage({ result: await methods[name](...args) });
    } catch (error) {
      port.postMessage({ error: error instanceof Error ? error.message : String(error) });
    }
    Atomics.store(signal, 0, 1);
    Atomics.notify(signal, 0);
  });
}
