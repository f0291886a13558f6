import type { CableHost } from "../../hal/mock/cables.js";
import { BlockingWorker } from "../../hal/node/blocking-worker.js";
import { messageOf, Refusal } from "../../hal/refusal.js";
import type { PortMethods } from "./port-worker.js";

/** Virtual time that is further ahead than this was spent on work, such as an erase, and is not waited for. */
const MAX_LEAD_MS = 50;
const PAUSE_MS = 50;

/** Whoever opens the simulator's port. While SBL waits for a host, virtual time runs no faster than real time. */
export class RealHost implements CableHost {
  readonly isPresent = true;
  readonly isVirtual = false;
  /** What a host gives as its port. */
  readonly name: string;
  readonly #onPause: () => void;
  readonly #worker = new BlockingWorker<PortMethods>(new URL("./port-worker.ts", import.meta.url));
  #output: Uint8Array[] = [];
  /** Virtual time less real time, when the two last ran level. */
  #offset = -Infinity;
  #busyAt: number | undefined;

  /** `onPause` is called once whenever the host falls silent. It is the time to save, since Ctrl-C may follow. */
  constructor(port: number | "pty", onPause: () => void) {
    this.#onPause = onPause;
    try {
      this.name = this.#worker.call("open", port);
    } catch (error) {
      this.#worker.close();
      const what = port === "pty" ? "open a pseudo-terminal" : `listen on port ${port}`;
      throw new Refusal(`cannot ${what}: ${messageOf(error)}; --isp tcp:0 takes any free port`);
    }
  }

  deliver(data: Uint8Array): void {
    this.#output.push(data);
  }

  poll(now: number): Uint8Array | undefined {
    const real = performance.now();
    let lead = now - real - this.#offset;
    if (!(Math.abs(lead) <= MAX_LEAD_MS)) {
      this.#offset = now - real;
      lead = 0;
    }
    const isSending = this.#output.length > 0;
    const input = this.#worker.call("exchange", new Uint8Array(Buffer.concat(this.#output.splice(0))), lead);
    if (isSending || input.length > 0) {
      this.#offset = now - performance.now();
      this.#busyAt = real;
    } else if (this.#busyAt !== undefined && real - this.#busyAt >= PAUSE_MS) {
      this.#busyAt = undefined;
      this.#onPause();
    }
    return input.length > 0 ? input : undefined;
  }

  close(): void {
    this.#worker.close();
  }
}
