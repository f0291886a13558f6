export interface FlashGeometry {
  /** The address at which the CPU sees offset 0. */
  readonly base: number;
  readonly size: number;
  /** The unit of erasing. */
  readonly sectorSize: number;
  /** One program operation stays inside one page. */
  readonly pageSize: number;
  /** With ECC, a page is programmed whole and once per erase, and cannot be read while erased or torn. */
  readonly ecc: boolean;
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
  /** `program` for whole pages in a row, where a driver does that with less work. */
  programPages?(offset: number, data: Uint8Array): void;
  /** Erases the one sector that starts at `offset`. */
  erase(offset: number): void;
}
