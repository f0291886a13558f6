/** The range of clock rates: up to fast mode plus. */
export const MIN_I2C_HZ = 10_000;
export const MAX_I2C_HZ = 1_000_000;

export function checkI2cRate(hz: number): void {
  if (!(hz >= MIN_I2C_HZ && hz <= MAX_I2C_HZ))
    throw new RangeError(`I2C runs at ${MIN_I2C_HZ} to ${MAX_I2C_HZ} Hz, not at ${hz}`);
}

/**
 * The only controller on a bus of 7-bit addresses. A transfer may be empty, and waits for its end. Without `stop` the bus
 * is held, and the next transfer begins with a repeated start. It gives false, with the bus stopped, if the address or a
 * written byte is not acknowledged. It throws, and never hangs, if the bus is stuck.
 */
export interface I2cBus {
  /** Takes the pins, and sets a rate of at most `hz`. It is called again, with the bus stopped, to change the rate. */
  open(hz: number): void;
  write(address: number, data: Uint8Array, stop: boolean): boolean;
  read(address: number, into: Uint8Array, stop: boolean): boolean;
  /** Stops the bus if it is held. Its pins may then be opened as GPIO. */
  close(): void;
}
