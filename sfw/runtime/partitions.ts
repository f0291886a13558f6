// As much of ECMA-419's "embedded:storage/flash" as an update needs: the two slots, to be named and read.
import { runningSlot, slotCapacity, slotSource } from "../../common/admission.js";
import { otherSlot, type Slot } from "../../common/flash-map.js";
import { ERASED } from "../../hal/flash.js";
import { type ByteBuffer, bytesOf, checkFormat, closed, inRange } from "./arguments.js";
import { host } from "./host.js";

const PATHS = ["running", "nextota"];

interface PartitionOptions {
  readonly path: string;
  readonly mode?: string;
  readonly format?: string;
}

export class Partition {
  /** Whether an update may be written to it. */
  readonly takesUpdates: boolean;
  #slot: Slot | undefined;

  constructor({ path, mode = "r+", format = "buffer" }: PartitionOptions) {
    if (!PATHS.includes(path)) throw new Error(`the partitions are ${PATHS.join(" and ")}, not ${path}`);
    if (mode !== "r" && mode !== "r+") throw new RangeError(`the mode must be "r" or "r+", not ${mode}`);
    checkFormat(format, "buffer");
    const running = runningSlot(host.device);
    this.#slot = path === "running" ? running : otherSlot(running);
    this.takesUpdates = path === "nextota" && mode === "r+";
  }

  status(): { size: number; blockLength: number; blocks: number; writeAlign: number; eraseValue: number } {
    this.#openSlot();
    const { sectorSize, pageSize } = host.device.hal.flash.geometry;
    const size = slotCapacity(host.device);
    const blocks = Math.floor(size / sectorSize);
    return { size, blockLength: sectorSize, blocks, writeAlign: pageSize, eraseValue: ERASED };
  }

  read(wanted: number | ByteBuffer, offset = 0): ArrayBufferLike | number {
    const source = slotSource(host.device, this.#openSlot());
    const into = typeof wanted === "object" ? bytesOf(wanted) : new Uint8Array(Math.min(wanted, source.size + 1));
    source.read(inRange(offset, 0, source.size - into.length, "the offset"), into);
    return typeof wanted === "object" ? into.length : into.buffer;
  }

  close(): void {
    this.#slot = undefined;
  }

  get format(): string {
    return "buffer";
  }

  set format(value: string) {
    checkFormat(value, "buffer");
  }

  #openSlot(): Slot {
    if (this.#slot === undefined) throw closed("partition");
    return this.#slot;
  }
}

export const partitions = {
  open: (options: PartitionOptions): Partition => new Partition(options),
  [Symbol.iterator]: (): Iterator<string> => PATHS.values(),
};
