// ECMA-419's host provider: the global `device`.
import { Digital } from "./digital.js";
import { define } from "./host.js";
import { I2C } from "./i2c.js";
import { gpio } from "./pins.js";
import { SMBus } from "./smbus.js";

export const device = {
  io: { Digital, I2C, SMBus },
  get pin(): Readonly<Record<string, number>> {
    return { ...gpio().pinout.names };
  },
  get I2C(): object {
    const [pins] = gpio().pinout.i2c;
    return pins ? { default: { io: I2C, ...pins } } : {};
  },
};

export function installDevice(): void {
  define(globalThis, { device });
}
