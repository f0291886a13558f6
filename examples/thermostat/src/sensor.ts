// Texas Instruments' TMP102.

const ADDRESS = 0x48;
const TEMPERATURE_REGISTER = 0;

const bus = new device.io.SMBus({ ...device.I2C.default, hz: 400_000, address: ADDRESS });

/** In °C. It throws if the sensor does not answer. */
export function readTemperature(): number {
  // Twelve bits with a sign, in sixteenths of a degree, at the top of the word.
  return ((bus.readUint16(TEMPERATURE_REGISTER, true) << 16) >> 20) / 16;
}
