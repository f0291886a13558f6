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
/** They cost RAM, and one that is dropped is only asked for again. */
const MAX_EARLY_BLOCKS = 3;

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
  /** Blocks that came before their turn. */
  readonly #early: { readonly block: number; readonly data: Uint8Array }[] = [];
  /** The first block that is not in the flash, and the one after the last that was asked for. */
  #first: number;
  #end = 0;
  #taken = 0;

  /** At most 8 blocks are asked for at a time. */
  constructor(download: Download, blockSize: number, windowBlocks: number) {
    this.#download = download;
    this.#blockSize = blockSize;
    this.#windowBlocks = windowBlocks;
    this.#first = Math.floor(download.offset / blockSize);
  }

  /** Writes the block whose turn it is, keeps a few of those after it, and ignores any other. */
  accept(block: number, data: Uint8Array): void {
    const early = this.#early;
    if (!Number.isInteger(block) || block < this.#first || block >= this.#end) return;
    if (data.length === 0 || data.length !== this.lengthOf(block)) return;
    if (block > this.#first) {
      if (early.length === MAX_EARLY_BLOCKS || early.some((kept) => kept.block === block)) return;
      const copy = new Uint8Array(data.length);
      copy.set(data);
      early.push({ block, data: copy });
    } else this.#download.write(this.#first++ * this.#blockSize, data);
    this.#taken++;
    const index = early.findIndex((kept) => kept.block === this.#first);
    if (index >= 0) this.accept(this.#first, early.splice(index, 1)[0].data);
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
        if (!(error instanceof Refusal) || error instanceof Failure) throw error;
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
    for (let silent = 0; this.#first < blockCount; ) {
      const first = this.#first;
      const before = this.#taken;
      const patience = Math.min(FIRST_PATIENCE_MS * 2 ** silent, MAX_PATIENCE_MS);
      this.#end = Math.min(first + this.#windowBlocks, blockCount);
      let bitmap = (1 << (this.#end - first)) - 1;
      for (const { block } of this.#early) bitmap &= ~(1 << (block - first));
      yield* request(first, bitmap);
      for (let deadline = clock.now() + patience; this.#first < this.#end && clock.now() < deadline; ) {
        const seen = this.#taken;
        yield* pause(POLL_MS);
        if (this.refusal !== undefined) throw new Failure("download", this.refusal);
        if (this.#taken !== seen) deadline = clock.now() + FIRST_PATIENCE_MS;
      }
      silent = this.#taken === before ? silent + 1 : 0;
      if (silent === MAX_SILENT_REQUESTS)
        throw new Failure("download", `no block came for ${silent} requests in a row`);
    }
  }
}
