// Fetches a file as blocks over MQTT. They may come in any order, twice or never. One that comes before its turn is
// asked for again, since keeping it would take RAM that the application may need.
import { Refusal } from "../../hal/refusal.js";
import type { Task } from "../../hal/task.js";
import type { Download } from "./download.js";
import { Failure } from "./failure.js";
import type { Message } from "./mqtt.js";
import type { Session } from "./session.js";
import { POLL_MS } from "./waiting.js";

/** Each block costs the interpreter as much as 3 KiB cost TLS, so they are as large as RAM allows. */
export const BLOCK_SIZE = 8192;
const FIRST_PATIENCE_MS = 2000;
const MAX_PATIENCE_MS = 10_000;
/** Together they outlast the keep-alive, so that a dead connection is not taken for a failed download. */
const MAX_SILENT_REQUESTS = 12;

/** The vendor's part. */
export interface Stream {
  readonly replyTopics: readonly string[];
  /** Calls `accept`, or sets `refusal`. */
  take(message: Message): void;
  request(first: number, count: number): Task;
  /** Lets messages arrive. */
  pause(sleepMs: number): Task;
}

export class BlockTransfer {
  /** Set it when the server has refused a request for good. */
  refusal: string | undefined;
  readonly #download: Download;
  readonly #windowBlocks: number;
  /** The first block that is not in the flash, and the one after the last that was asked for. */
  #first: number;
  #end = 0;
  /** Whether that last one has come, after which no other is waited for. */
  #hasLast = false;

  constructor(download: Download, windowBlocks: number) {
    this.#download = download;
    this.#windowBlocks = windowBlocks;
    this.#first = Math.floor(download.offset / BLOCK_SIZE);
  }

  /** Writes the block whose turn it is, and ignores any other. */
  accept(block: number, data: Uint8Array): void {
    if (block >= this.#end || data.length !== this.lengthOf(block)) return;
    if (block === this.#first) this.#download.write(this.#first++ * BLOCK_SIZE, data);
    if (block === this.#end - 1) this.#hasLast = true;
  }

  lengthOf(block: number): number {
    return Math.min(BLOCK_SIZE, this.#download.size - block * BLOCK_SIZE);
  }

  *run(session: Session, stream: Stream): Task {
    const { mqtt } = session;
    const others = mqtt.onMessage;
    mqtt.onMessage = (message) => {
      if (!stream.replyTopics.includes(message.topic)) return others?.(message);
      try {
        stream.take(message);
      } catch (error) {
        // A malformed block is as good as lost, and is asked for again.
        if (!(error instanceof Refusal) || error instanceof Failure) throw error;
      }
    };
    try {
      yield* mqtt.subscribe(stream.replyTopics);
      yield* this.#fetch(session, stream);
    } finally {
      mqtt.onMessage = others;
      mqtt.releaseBuffer();
    }
  }

  *#fetch({ hal: { clock } }: Session, { request, pause }: Stream): Task {
    const blockCount = Math.ceil(this.#download.size / BLOCK_SIZE);
    for (let silent = 0; this.#first < blockCount; ) {
      const first = this.#first;
      const patience = Math.min(FIRST_PATIENCE_MS * 2 ** silent, MAX_PATIENCE_MS);
      // After a miss the first block is asked for alone, so that no order of answers can keep it out.
      this.#end = Math.min(first + (silent > 0 ? 1 : this.#windowBlocks), blockCount);
      this.#hasLast = false;
      yield* request(first, this.#end - first);
      for (let deadline = clock.now() + patience; !this.#hasLast && clock.now() < deadline; ) {
        const seen = this.#first;
        yield* pause(POLL_MS);
        if (this.refusal !== undefined) throw new Failure("download", this.refusal);
        if (this.#first !== seen) deadline = clock.now() + patience;
      }
      silent = this.#first === first ? silent + 1 : 0;
      if (silent === MAX_SILENT_REQUESTS)
        throw new Failure("download", `no block came for ${silent} requests in a row`);
    }
  }
}
