/** Register, memory and ROM access: all that a driver has of the chip. Values are unsigned. */
export interface Bus {
  read8(address: number): number;
  read16(address: number): number;
  read32(address: number): number;
  write8(address: number, value: number): void;
  write16(address: number, value: number): void;
  write32(address: number, value: number): void;
  readBlock(address: number, into: Uint8Array): void;
  writeBlock(address: number, data: Uint8Array): void;
  /** Stores as much of the text's UTF-8 as fits in `capacity` bytes of RAM, and gives the number of bytes stored. */
  writeText(address: number, capacity: number, text: string): number;
  /** Whether every byte of a range of memory is `value`. */
  isFilled(address: number, length: number, value: number): boolean;
  /** Sets aside zeroed, uncached RAM that never moves, for the ROM and for DMA, until the next reset or jump. */
  reserve(length: number, alignment: number): number;
  /** Runs a sequence (see sequence.ts) from RAM with interrupts off, so flash may be unreadable meanwhile. */
  run(sequence: Uint32Array): number;
  /**
   * For each page of `source` that is not all 0xFF: copies it to `page`, puts `offset` plus its place in the source at
   * `sequence[index]`, and runs the sequence. It stops at a result that is not 0. The first release's engine lacks this and `isSame`.
   */
  runPages?(
    sequence: Uint32Array,
    index: number,
    offset: number,
    source: number | Uint8Array,
    length: number,
    page: number,
    pageSize: number,
  ): number;
  /** Compares two ranges of memory. */
  isSame?(first: number, second: number, length: number): boolean;
  /** Completes outstanding accesses and refetches instructions: DSB, then ISB. */
  barrier(): void;
  /** Sleeps until an enabled interrupt is pending (WFI). Interrupts stay masked, so no handler runs. */
  waitForInterrupt(): void;
}
