// ECMA-419's "embedded:update", over the updater.
import { finish } from "../../hal/task.js";
import type { ImageWriter } from "../image-writer.js";
import { type ByteBuffer, bytesOf, checkFormat, closed, inRange, needArguments } from "./arguments.js";
import { host } from "./host.js";
import { Partition } from "./partitions.js";

interface UpdateOptions {
  readonly partition: Partition;
  readonly mode?: string;
  readonly byteLength?: number;
  readonly format?: string;
}

class Update {
  #writer: ImageWriter | undefined;
  readonly #takesOffsets: boolean;
  readonly #limit: number;
  #written = 0;

  constructor({ partition, mode = "a", byteLength, format = "buffer" }: UpdateOptions) {
    const Kind = partition === undefined ? Error : SyntaxError;
    if (!(partition instanceof Partition)) throw new Kind('an update needs flash.open({ path: "nextota" })');
    const { size } = partition.status();
    if (!partition.takesUpdates) throw new Error('an update goes to the partition "nextota", opened for writing');
    if (!["a", "w"].includes(`${mode}`)) throw new RangeError(`the mode must be "a" or "w", not ${mode}`);
    checkFormat(format, "buffer");
    this.#takesOffsets = mode === "w";
    this.#limit = byteLength === undefined ? size : inRange(byteLength, 0, size, "byteLength");
    this.#writer = host.context.updater.openImage();
  }

  write(...args: [data: ByteBuffer, offset?: number]): void {
    const writer = this.#openWriter();
    needArguments(args, this.#takesOffsets ? 2 : 1, this.#takesOffsets ? "write(data, offset)" : "write(data)");
    const data = bytesOf(args[0]);
    if (!this.#takesOffsets && args.length > 1) throw new Error('in mode "a", write takes no offset');
    if (this.#takesOffsets && args[1] !== this.#written) {
      throw new RangeError(`an image is written in order: the next offset is ${this.#written}, not ${args[1]}`);
    }
    if (this.#written + data.length > this.#limit) throw new RangeError(`the image is over ${this.#limit} bytes`);
    writer.write(data);
    this.#written += data.length;
  }

  /** Verifies the image and stages it, or throws why not. The next reset tries it. */
  complete(): void {
    this.#openWriter();
    this.close();
    // What an earlier update left in the slot is not this one.
    if (this.#written === 0) throw new Error("nothing was written");
    const { updater, hal } = host.context;
    finish(updater.enableImage(), () => hal.watchdog.feed());
  }

  close(): void {
    const writer = this.#writer;
    this.#writer = undefined;
    writer?.close();
  }

  get format(): string {
    return "buffer";
  }

  set format(value: string) {
    checkFormat(value, "buffer");
  }

  #openWriter(): ImageWriter {
    if (!this.#writer) throw closed("update");
    return this.#writer;
  }
}

export const update = { open: (options: UpdateOptions): Update => new Update(options) };
