export const ERASED = 0xff;

export interface FlashGeometry {
  /** The address at which the CPU sees offset 0. */
  readonly base: number;
  readonly size: number;
  /** The unit of erasing. */
  readonly sectorSize: number;
  /** A larger unit, where the part has one. It erases in the time of three or four sectors. */
  readonly blockSize?: number;
  /** One program operation stays inside one page. */
  readonly pageSize: number;
  /** With ECC, a page is programmed whole and once per erase, and cannot be read while erased or torn. */
  readonly ecc: boolean;
}

export interface Region {
  readonly offset: number;
  readonly size: number;
}

/** Offsets are from the flash base. The sector before slot 1 holds the remap flag, and NXP's SFW erases it. */
export interface FlashMap {
  readonly sbl: Region;
  readonly slot1: number;
  readonly slot2: number;
  readonly slotSize: number;
  readonly swap: Region;
  /** The sectors of SBL's record log, two or more. They need not be adjacent. */
  readonly records: readonly number[];
  /** Never touched by SBL or SFW. */
  readonly customer: Region;
}

/** Offsets are physical: remapping does not move them. Every method throws when the part refuses. */
export interface Flash {
  readonly geometry: FlashGeometry;
  /** Fills `into`. On ECC flash it throws if the range touches an erased or torn page. */
  read(offset: number, into: Uint8Array): void;
  /** Whether the range can be programmed without an erase. ECC flash answers for whole pages. Never faults. */
  isErased(offset: number, length: number): boolean;
  /** Clears bits, within one page. */
  program(offset: number, data: Uint8Array): void;
  /** `program` for whole pages in a row, where a driver does that with less work. It may pass over pages of 0xFF. */
  programPages?(offset: number, data: Uint8Array): void;
  /** Erases the one sector that starts at `offset`. */
  erase(offset: number): void;
  /** Erases the `blockSize` bytes that start at `offset`. */
  eraseBlock?(offset: number): void;
  /** Where the CPU and DMA see the range just as `read` gives it, if they do. */
  addressOf?(offset: number, length: number): number | undefined;
  /** `programPages` from other flash, with no buffer. False, with nothing done, for a range that has no address. */
  copyPages?(from: number, to: number, length: number): boolean;
  /** Compares two ranges with no buffer. Undefined unless all from the one to the other has an address. */
  isSame?(first: number, second: number, length: number): boolean | undefined;
}
