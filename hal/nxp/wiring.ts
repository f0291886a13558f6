// A board's pins and parts as the drivers take them: numbers alone. boards/wiring.ts works them out on the computer.

import type { FlashGeometry } from "../flash.js";
import type { Pinout } from "../gpio.js";
import type { Bus } from "./bus.js";
import type { PadBank } from "./pads.js";
import type { Sequence } from "./sequence.js";

/** A register, its value, the next register, and so on. */
export type Writes = readonly number[];

export interface FlashWiring {
  readonly geometry: FlashGeometry;
  /**
   * The FCB with which to write, since the boot header's may be another bootloader's. Each word that is not 0 is two
   * hexadecimal digits of its index and those of its value, with spaces between.
   */
  readonly fcb: string;
  /** The FCB to go back to, if that is another. */
  readonly bootFcb?: string;
  /** The pin that is wired to the flash's reset input. */
  readonly resetPin?: number;
}

export interface ConsoleWiring {
  /** Of the LPUART or the Flexcomm. */
  readonly uart: number;
  readonly tx: Writes;
  readonly rx: Writes;
  readonly rxPin: number;
}

/** A GPIO that turns a supply on. */
export interface Switch {
  readonly pin: number;
  readonly isActiveLow: boolean;
}

/** It pulls its pin low. */
export interface ButtonWiring {
  readonly pin: number;
  readonly pads: Writes;
}

export interface CardWiring {
  readonly pads: Writes;
  /** Without a detect switch, the slot is asked by command. */
  readonly hasSwitch: boolean;
  /** A GPIO that is low while a card is in. Without it, the controller says. */
  readonly detect?: number;
  readonly power?: Switch;
  /** GPIOs that stay low. */
  readonly heldLow: readonly number[];
}

export interface UdiskWiring {
  readonly pads: Writes;
  readonly power?: Switch;
}

export interface EthernetWiring {
  readonly pads: Writes;
  /** The PHY's address on MDIO. */
  readonly phy: number;
  readonly resetPin?: number;
  readonly heldHigh: readonly number[];
  /** All of its pins. An application cannot have them in a build with a network. */
  readonly pins: readonly number[];
}

export interface I2cWiring {
  /** The number of the LPI2C or the Flexcomm. */
  readonly block: number;
  readonly pads: Writes;
}

/** What an application may use. */
export interface IoWiring {
  readonly pads: readonly PadBank[];
  readonly pinout: Pinout;
  readonly i2c: readonly I2cWiring[];
}

/** A family's GPIO, for the other drivers. A pin's number is 32 times its port's, plus its bit. */
export interface Ports {
  makeInput(steps: Sequence, pin: number): void;
  makeOutput(steps: Sequence, pin: number, isHigh: boolean): void;
  read(bus: Bus, pin: number): boolean;
  write(bus: Bus, pin: number, isHigh: boolean): void;
}

export function writeAll(steps: Sequence, writes: Writes): Sequence {
  for (let index = 0; index < writes.length; index += 2) steps.write32(writes[index], writes[index + 1]);
  return steps;
}

/** Stores `length` bytes of an FCB, from `offset` on. */
export function storeFcb(bus: Bus, address: number, fcb: string, offset: number, length: number): void {
  bus.writeBlock(address, new Uint8Array(length));
  for (const entry of fcb.split(" ")) {
    const at = 4 * Number.parseInt(entry.slice(0, 2), 16) - offset;
    if (at >= 0 && at < length) bus.write32(address + at, Number.parseInt(entry.slice(2), 16));
  }
}
