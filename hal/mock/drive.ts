import type { BlockDevice, Drive, DriveKind } from "../drive.js";
import type { VirtualClock } from "./clock.js";

const COMMAND_MS = 0.25;
const BYTES_PER_MS = 10_000;

/** A disk whose contents are in memory. */
export function memoryDisk(image: Uint8Array, blockSize = 512): BlockDevice {
  return {
    blockSize,
    blockCount: Math.floor(image.length / blockSize),
    read: (block, into) => into.set(image.subarray(block * blockSize, block * blockSize + into.length)),
  };
}

export class MockDrive implements Drive {
  readonly kind: DriveKind;
  /** Called before each read. It may unplug the medium, or throw to make a read error. */
  onRead: ((firstBlock: number, blockCount: number) => void) | undefined;
  reads = 0;
  readonly #clock: VirtualClock;
  #inserted: BlockDevice | undefined;

  constructor(kind: DriveKind, clock: VirtualClock) {
    this.kind = kind;
    this.#clock = clock;
  }

  plug(medium: BlockDevice): void {
    const { blockSize, blockCount } = medium;
    const inserted: BlockDevice = {
      blockSize,
      blockCount,
      read: (firstBlock, into) => {
        const count = into.length / blockSize;
        this.#clock.sleep(COMMAND_MS + into.length / BYTES_PER_MS);
        this.reads++;
        this.onRead?.(firstBlock, count);
        if (this.#inserted !== inserted) throw new Error("it was pulled out");
        if (!Number.isInteger(firstBlock) || !Number.isInteger(count) || count === 0) {
          throw new RangeError("a read must cover whole blocks");
        }
        if (firstBlock < 0 || firstBlock + count > blockCount) throw new RangeError("read past the end of the disk");
        medium.read(firstBlock, into);
      },
    };
    this.#inserted = inserted;
  }

  unplug(): void {
    this.#inserted = undefined;
  }

  poll(): BlockDevice | undefined {
    return this.#inserted;
  }
}
