export interface RamRegion {
  readonly name: string;
  readonly address: number;
  readonly size: number;
  readonly executable: boolean;
  /** Whether bus masters other than the CPU reach it. */
  readonly dma: boolean;
}

/** What the ARM build needs to know of a board, beside its `Board`. */
export interface ArmTarget {
  /** The RAM that firmware may use, as the boot ROM leaves it configured, the fastest first. */
  readonly ram: readonly RamRegion[];
  /** The flash offset of the vector table of a program that the ROM boots. The boot header lies below it. */
  readonly vectorOffset: number;
  /** The device's interrupts, after the core's 16 exceptions. */
  readonly interruptCount: number;
  /** Macros for engine/port/startup.c, as compiler flags. */
  readonly startupFlags?: readonly string[];
  /** The largest flash that a board of the user's own may have. Absent if it must have the EVK's. */
  readonly maxFlashSize?: number;
  /** Turns a program linked at `vectorOffset` into flash contents from offset 0 that the ROM boots. */
  makeBootable(program: Uint8Array, flashSize?: number): Uint8Array;
}
