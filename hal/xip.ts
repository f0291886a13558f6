/** Where in the first flash sector the boot ROM looks for the application's key context. SBL's own lies before it. */
export interface ContextPlace {
  readonly offset: number;
  readonly length: number;
}

export const BEE_CONTEXT: ContextPlace = Object.freeze({ offset: 0x800, length: 0x180 });
export const OTFAD_CONTEXT: ContextPlace = Object.freeze({ offset: 0x40, length: 0x40 });

/**
 * An engine that decrypts mapped reads, with the key contexts that the boot ROM or SBL gave it. `Flash` still reads
 * and writes the cells as they are. PRINCE has no context and is not one of these: it hides behind `Flash`.
 */
export interface EncryptedXip {
  readonly context: ContextPlace;
  /** What the CPU sees at this offset from the flash base: remapped, and decrypted. */
  readMapped(offset: number, into: Uint8Array): void;
  /**
   * Makes `context` the application's, or with none leaves slot 1 plain. Returns false, and leaves it plain, unless the
   * context unwraps and lies within slot 1. Where this is absent only the ROM loads one, from its place, at a reset.
   */
  load?(context: Uint8Array | undefined): boolean;
  /**
   * Erases the first sector, and fills `length` bytes of it, whole pages, from the plain flash at `from`.
   * Only where that sector holds SBL's code, which cannot run meanwhile.
   */
  replaceFirstSector?(from: number, length: number): void;
}
