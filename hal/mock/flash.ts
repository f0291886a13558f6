import type { Flash, FlashGeometry } from "../flash.js";
import type { VirtualClock } from "./clock.js";
import type { FlashArray, FlashOperation } from "./flash-array.js";
import type { MockProcessor } from "./processor.js";
import { seededRandom } from "./random.js";

// The order of magnitude of serial NOR: 45 ms for 4 KiB, 264 ms for 64 KiB, about a second for 256 KiB.
const ERASE_MS = 30;
const ERASE_BYTES_PER_MS = 280;
const PROGRAM_MS = 0.4;
const READ_BYTES_PER_MS = 20_000;

export interface PowerCut {
  /** Which program or erase, counted from 1 since the flash was made. */
  readonly operation: number;
  /** Chooses how the operation is torn. Without it, the power fails just before the operation. */
  readonly seed?: number;
  /** The torn operation reads as complete this many times, and as torn from then on. */
  readonly goodReads?: number;
}

/** The flash as a program sees it: operations take time, are counted, and can be cut short. */
export class MockFlash implements Flash {
  readonly geometry: FlashGeometry;
  readonly array: FlashArray;
  /** Programs and erases begun, a torn one included. */
  operations = 0;
  erasedBytes = 0;
  programmedBytes = 0;
  /** By the sector's offset. A block counts for each of its sectors. */
  readonly eraseCounts = new Map<number, number>();
  powerCut: PowerCut | undefined;
  /** Called before each program and erase. */
  onOperation: ((operation: FlashOperation) => void) | undefined;
  /** Called before each read, and each question whether a range is erased. */
  onRead: ((offset: number, length: number) => void) | undefined;
  readonly #processor: MockProcessor;
  readonly #clock: VirtualClock;

  constructor(array: FlashArray, processor: MockProcessor, clock: VirtualClock) {
    this.geometry = array.geometry;
    this.array = array;
    this.#processor = processor;
    this.#clock = clock;
  }

  read(offset: number, into: Uint8Array): void {
    this.#clock.sleep(into.length / READ_BYTES_PER_MS);
    this.onRead?.(offset, into.length);
    this.array.read(offset, into);
  }

  isErased(offset: number, length: number): boolean {
    this.#clock.sleep(length / READ_BYTES_PER_MS);
    this.onRead?.(offset, length);
    return this.array.isErased(offset, length);
  }

  program(offset: number, data: Uint8Array): void {
    this.#operate({ kind: "program", offset, data }, PROGRAM_MS);
  }

  erase(offset: number): void {
    this.#operate({ kind: "erase", offset }, ERASE_MS + this.geometry.sectorSize / ERASE_BYTES_PER_MS);
  }

  eraseBlock(offset: number): void {
    this.#operate(
      { kind: "erase", offset, isBlock: true },
      ERASE_MS + (this.geometry.blockSize ?? 0) / ERASE_BYTES_PER_MS,
    );
  }

  #operate(operation: FlashOperation, durationMs: number): void {
    this.#processor.checkRunning();
    // ECC flash looks whether the page is erased.
    if (this.geometry.ecc && operation.kind === "program") this.onRead?.(operation.offset, operation.data.length);
    this.array.check(operation);
    this.onOperation?.(operation);
    this.operations++;
    if (operation.kind === "erase") {
      const length = this.array.lengthOf(operation);
      this.erasedBytes += length;
      for (let at = operation.offset; at < operation.offset + length; at += this.geometry.sectorSize) {
        this.eraseCounts.set(at, (this.eraseCounts.get(at) ?? 0) + 1);
      }
    } else this.programmedBytes += operation.data.length;
    if (this.powerCut?.operation === this.operations) {
      const { seed, goodReads } = this.powerCut;
      if (seed !== undefined && goodReads) this.array.applyWeakly(operation, seededRandom(seed), goodReads);
      else if (seed !== undefined) this.array.apply(operation, seededRandom(seed));
      this.#processor.halt({ reason: "power-cut" });
    }
    this.array.apply(operation);
    this.#clock.sleep(durationMs);
  }
}
