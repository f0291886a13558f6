/** What is at the other end of the Ethernet cable. Frames have no CRC. */
export interface Cable {
  /** The modes that the partner offers, as in the PHY's register 5. 0 while the cable is pulled. */
  modes(): number;
  send(frame: Uint8Array): void;
  /** The next frame for the board, if one has come. */
  receive(): Uint8Array | undefined;
}

export const ALL_MODES = 0x1e0;
