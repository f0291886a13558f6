import type { MockI2cWires } from "../../../hal/mock/i2c.js";

/** What an I2C controller is connected to. */
export interface I2cWiring {
  readonly address: number;
  readonly wires: MockI2cWires;
  /** Throws a ModelError while the block cannot be reached. */
  guard(): void;
  clockHz(): number;
  /** Throws a ModelError unless both pads are the controller's, open-drain, and read back. */
  checkPads(): void;
  /** Whether something holds a line low. */
  isHeld(): boolean;
}

/** Eight bits and the acknowledgement. */
export const CLOCKS_PER_BYTE = 9;
export const MAX_BUS_HZ = 1e6;
