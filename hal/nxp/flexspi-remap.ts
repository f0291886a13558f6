import type { Remap } from "../remap.js";
import type { Bus } from "./bus.js";
import { runChecked, Sequence } from "./sequence.js";

export interface RemapOptions {
  /** The address of three registers in a row: start, end and offset. */
  readonly registers: number;
  /** 1 where the start register has an enable bit, else 0. */
  readonly enableBit: number;
  readonly flashBase: number;
  /** Adds the steps that empty the AHB buffers and every cache of the flash. */
  flush(steps: Sequence): void;
}

const ADDRESS_BITS = 0xfffff000;

export class FlexspiRemap implements Remap {
  /** The flash offsets that mapped reads do not reach, and how much higher they land. All 0 while disabled. */
  start = 0;
  end = 0;
  distance = 0;
  readonly #bus: Bus;
  readonly #options: RemapOptions;

  /** Takes over the state that SBL, or a reset, left. */
  constructor(bus: Bus, options: RemapOptions) {
    this.#bus = bus;
    this.#options = options;
    const { registers, enableBit, flashBase } = options;
    const distance = bus.read32(registers + 8);
    if (distance === 0) return;
    const start = bus.read32(registers);
    const end = bus.read32(registers + 4);
    if ((start & enableBit) !== enableBit || end <= start) return;
    this.start = ((start & ADDRESS_BITS) >>> 0) - flashBase;
    this.end = end - flashBase;
    this.distance = distance;
  }

  enable(start: number, end: number, distance: number): void {
    if ((start | end | distance) & ~ADDRESS_BITS || start >= end || distance <= 0) {
      throw new RangeError("a remap takes a range and a distance in whole 4 KiB");
    }
    const { flashBase, enableBit } = this.#options;
    this.#write(flashBase + start + enableBit, flashBase + end, distance);
    this.start = start;
    this.end = end;
    this.distance = distance;
  }

  disable(): void {
    if (!this.isEnabled()) return;
    this.#write(0, 0, 0);
    this.start = this.end = this.distance = 0;
  }

  isEnabled(): boolean {
    return this.distance !== 0;
  }

  #write(start: number, end: number, distance: number): void {
    const { registers } = this.#options;
    // With no offset, the half-written range moves nothing.
    const steps = new Sequence()
      .write32(registers + 8, 0)
      .write32(registers, start)
      .write32(registers + 4, end)
      .write32(registers + 8, distance)
      .barrier();
    this.#options.flush(steps);
    runChecked(this.#bus, steps.build(), "remapping the flash");
  }
}
