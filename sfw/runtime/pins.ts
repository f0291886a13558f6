// Which pins are taken, by Digital or by an I2C bus.
import { type Gpio, hasPin } from "../../hal/gpio.js";
import { host } from "./host.js";

const taken: number[] = [];

export function gpio(): Gpio {
  const { gpio } = host.context.hal;
  if (!gpio) throw new Error("this board has no pins for an application");
  return gpio;
}

/** A pin is given by its number, or by its name in `device.pin`. */
export function pinNumber(specifier: unknown): number {
  const { names } = gpio().pinout;
  const pin = typeof specifier === "string" ? names[specifier] : specifier;
  if (typeof pin === "number") return pin;
  throw new Error(`${specifier} is no pin; this board's names are: ${Object.keys(names).join(", ")}`);
}

export function freePin(specifier: unknown): number {
  const pin = pinNumber(specifier);
  if (!hasPin(gpio().pinout, pin)) throw new Error(`this board has no pin ${pin} for an application`);
  checkFree(pin, Error);
  return pin;
}

/** Moddable's classes differ in the kind of error. */
export function checkFree(pin: number, Kind: ErrorConstructor): void {
  if (taken.includes(pin)) throw new Kind(`pin ${pin} is in use: close what has it`);
}

export function takePin(pin: number): void {
  taken.push(pin);
}

export function releasePin(pin: number): void {
  taken.splice(taken.indexOf(pin), 1);
}
