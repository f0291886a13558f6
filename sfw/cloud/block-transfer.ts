// Fetches a file as blocks over MQTT. They may come in any order, twice or never; the flash gets them in order.
import { Refusal } from "../../hal/refusal.js";
import type { Task } from "../../hal/task.js";
import type { Download } from "./download.js";
import { Failure } from "./failure.js";
import type { Message } from "./mqtt.js";
import type { Session } from "./session.js";
import { POLL_MS } from "./waiting.js";

const FIRST_PATIENCE_MS = 1000;
const MAX_PATIENCE_MS = 10_000;
/** Together they outlast the keep-alive, so that a dead connection is not taken for a failed download. */
const MAX_SILENT_REQUESTS = 12;

/** The vendor's part. */
export interface Stream {
  readonly replyTopics: readonly string[];
  /** Calls `accept`, or sets `refusal`. */
  take(message: Message): void;
  /** Asks for the blocks whose bits are set, counted from `first`. */
  request(first: number, bitmap: number): Task;
  /** Lets messages arrive. */
  pause(sleepMs: number): Task;
}

export class BlockTransfer {
  /** Set it when the server has refused a request for good. */
  refusal: string | undefined;
  readonly #download: Download;
  readonly #blockSize: number;
  readonly #windowBlocks: number;
  readonly #window: Uint8Array;
  /** The first block that is not in the flash. Bit n of `#arrived` stands for the n-th block from it. */
  #first: number;
  #arrived = 0;

  /** At most 8 blocks are asked for at a time. */
  constructor(download: Download, blockSize: number, windowBlocks: number) {
    this.#download = download;
    this.#blockSize = blockSize;
    this.#windowBlocks = windowBlocks;
    this.#window = new Uint8Array(blockSize * windowBlocks);
    this.#first = Math.floor(download.offset / blockSize);
  }

  /** Copies a block that is due, and ignores any other. */
  accept(block: number, data: Uint8Array): void {
    const bit = block - this.#first;
    if (!Number.isInteger(bit) || bit < 0 || bit >= this.#windowBlocks) return;
    if (data.length === 0 || data.length !== this.lengthOf(block)) return;
    this.#placeOf(block).set(data);
    this.#arrived |= 1 << bit;
  }

  lengthOf(block: number): number {
    return Math.min(this.#blockSize, this.#download.size - block * this.#blockSize);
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
        if (!(error instanceof Refusal)) throw error;
      }
    };
    try {
      yield* mqtt.subscribe(stream.replyTopics);
      yield* this.#fetch(session, stream);
    } finally {
      mqtt.onMessage = others;
    }
  }

  *#fetch({ hal: { clock } }: Session, { request, pause }: Stream): Task {
    const blockCount = Math.ceil(this.#download.size / this.#blockSize);
    for (let silent = 0; this.#download.offset < this.#download.size; ) {
      const wanted = (1 << Math.min(this.#windowBlocks, blockCount - this.#first)) - 1;
      const before = this.#arrived;
      const patience = Math.min(FIRST_PATIENCE_MS * 2 ** silent, MAX_PATIENCE_MS);
      yield* request(this.#first, wanted & ~before);
      for (let deadline = clock.now() + patience; this.#arrived !== wanted && clock.now() < deadline; ) {
        const seen = this.#arrived;
        yield* pause(POLL_MS);
        if (this.refusal !== undefined) throw new Failure("download", this.refusal);
        if (this.#arrived !== seen) deadline = clock.now() + FIRST_PATIENCE_MS;
      }
      silent = this.#arrived === before ? silent + 1 : 0;
      if (silent === MAX_SILENT_REQUESTS)
        throw new Failure("download", `no block came for ${silent} requests in a row`);
      for (; this.#arrived & 1; this.#arrived >>= 1, this.#first++) {
        this.#download.write(this.#first * this.#blockSize, this.#placeOf(this.#first));
        yield;
      }
    }
  }

  #placeOf(block: number): Uint8Array {
    const start = (block % this.#windowBlocks) * this.#blockSize;
    return this.#window.subarray(start, start + this.lengthOf(block));
  }
}
