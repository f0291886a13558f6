/** An inserted disk or card. It has no way to write. */
export interface BlockDevice {
  /** A power of two from 512 to 4096. */
  readonly blockSize: number;
  readonly blockCount: number;
  /** Fills `into`, a whole number of blocks. Throws an error that names the cause, also once the medium is pulled. */
  read(firstBlock: number, into: Uint8Array): void;
}

export type DriveKind = "udisk" | "sd";

/** A USB port or a card slot. */
export interface Drive {
  readonly kind: DriveKind;
  /** What is plugged in now. Each insertion gives a new object. */
  poll(): BlockDevice | undefined;
}
