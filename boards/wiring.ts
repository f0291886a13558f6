// From the pads that a board's file names to the registers and values that its drivers write.
import { viewOf } from "../hal/binary.js";
import type { DriveKind } from "../hal/drive.js";
import type { Pinout } from "../hal/gpio.js";
import type { Chip, Range } from "../hal/nxp/chip.js";
import { encodeFcb, type FlashConfig } from "../hal/nxp/fcb.js";
import type { FittedFlash } from "../hal/nxp/flash-parts.js";
import { type PadBank, type PadRole, padWrites } from "../hal/nxp/pads.js";
import type {
  ButtonWiring,
  CardWiring,
  ConsoleWiring,
  EthernetWiring,
  FlashWiring,
  IoWiring,
  Switch,
  UdiskWiring,
} from "../hal/nxp/wiring.js";
import { Refusal } from "../hal/refusal.js";
import type { BoardDefinition, CardPins, EthernetPins, PowerSwitch, Signal } from "./own-board.js";

export interface Wiring {
  readonly flash: FlashWiring;
  readonly console: ConsoleWiring;
  readonly card?: CardWiring;
  readonly udisk?: UdiskWiring;
  readonly ethernet?: EthernetWiring;
  readonly io: IoWiring;
  /** The pin named ispButton, or else the one named button. */
  readonly button?: ButtonWiring;
}

interface Pad {
  readonly pin: number;
  readonly bank: PadBank;
}

/** Hands out a chip's pads, each once. `place` is the option that asks, for the error. */
class Pads {
  readonly #chip: Chip;
  readonly #users = new Map<number, string>();

  constructor(chip: Chip) {
    this.#chip = chip;
    for (const [first, last] of chip.flash.pins)
      for (let pin = first; pin <= last; pin++) this.#users.set(pin, "the flash");
  }

  /** Leaves it free for the application. */
  find(place: string, name: string): Pad {
    const pad = this.locate(place, name);
    if (this.isTaken(pad.pin)) throw new Refusal(`${place}: ${name} is taken by ${this.#users.get(pad.pin)}`);
    return pad;
  }

  isTaken(pin: number): boolean {
    return this.#users.has(pin);
  }

  locate(place: string, name: string): Pad {
    const { pads, name: chip } = this.#chip;
    for (const bank of pads) {
      const { prefix, first, count, pin } = bank;
      const digits = name.startsWith(prefix) ? name.slice(prefix.length) : "none";
      const index =
        first === undefined ? (digits === "" ? 0 : -1) : /^\d\d?$/.test(digits) ? Number(digits) - first : -1;
      if (index >= 0 && index < count) return { pin: pin + index, bank };
    }
    const names = new Set(pads.map(({ prefix, first }) => (first === undefined ? prefix : `${prefix}n`)));
    throw new Refusal(`${place}: the ${chip} has no pad ${JSON.stringify(name)}; it has ${[...names].join(", ")}`);
  }

  take(place: string, use: string | Signal): Pad {
    const pad = this.find(place, typeof use === "string" ? use : use[0]);
    this.#users.set(pad.pin, place);
    return pad;
  }

  /** Takes it, and adds to `writes` what sets it up. Gives its pin's number. */
  route(writes: number[], place: string, use: string | Signal, role: PadRole): number {
    const pad = this.take(place, use);
    writes.push(...writesOf(pad, use, role));
    return pad.pin;
  }

  /** By port, a mask of the pins that are still free. */
  freePorts(): number[] {
    const pins = this.#chip.pads.flatMap(({ pin, count }) => Array.from({ length: count }, (_, index) => pin + index));
    const ports = new Array<number>((Math.max(...pins) >> 5) + 1).fill(0);
    for (const pin of pins) if (!this.#users.has(pin)) ports[pin >> 5] = (ports[pin >> 5] | (1 << (pin & 31))) >>> 0;
    return ports;
  }
}

function writesOf({ pin, bank }: Pad, use: string | Signal, role: PadRole, readsBack = false): number[] {
  const [, chosen, daisy, value = 0] = typeof use === "string" ? ([use, bank.style.gpioFunction] as const) : use;
  return [...padWrites(bank, pin, chosen, role, readsBack), ...(daisy === undefined ? [] : [daisy, value])];
}

export function wire(
  chip: Chip,
  definition: BoardDefinition,
  fitted: FittedFlash,
  drives: readonly DriveKind[],
): { readonly wiring: Wiring; readonly pinout: Pinout } {
  const { flash: part, card, usb } = definition;
  const pads = new Pads(chip);
  const { geometry, bootConfig, writeConfig } = fitted;
  const resetPin = part && "reset" in part ? pads.take("flash.reset", part.reset).pin : undefined;
  // The RT500 and RT600 write with the FCB that they booted with.
  const fcb = chip.rom.format === "hab" ? digitsOf(writeConfig ?? bootConfig) : "";
  const wired = {
    flash: { geometry, fcb, bootFcb: writeConfig && digitsOf(bootConfig), resetPin },
    console: wireConsole(chip, pads, definition),
    card: card && drives.includes("sd") ? wireCard(chip, pads, card) : undefined,
    udisk: usb && drives.includes("udisk") ? wireUsb(pads, usb) : undefined,
  };
  const ethernet = typeof definition.ethernet === "object" ? wireEthernet(pads, definition.ethernet) : undefined;
  const buses = (definition.i2c ?? []).map(({ block, data, clock }, index) => {
    checkRange(`i2c.${index}.block`, block, chip.i2cs);
    if (chip.core === "cortex-m33" && block === wired.console.uart)
      throw new Refusal(`i2c.${index}.block: Flexcomm ${block} is the console`);
    return {
      block,
      data,
      clock,
      dataPad: pads.find(`i2c.${index}.data`, data[0]),
      clockPad: pads.find(`i2c.${index}.clock`, clock[0]),
    };
  });
  const i2c = buses.map(({ block, data, clock, dataPad, clockPad }) => ({
    block,
    pads: [...writesOf(clockPad, clock, "openDrain"), ...writesOf(dataPad, data, "openDrain")],
  }));
  const names = Object.entries(definition.pins ?? {}).map(([name, pad]) => [name, pads.find(`pins.${name}`, pad).pin]);
  const pinout = {
    ports: pads.freePorts(),
    edgeLimits: chip.edgeLimits,
    names: Object.fromEntries(names),
    i2c: buses.map(({ dataPad, clockPad }) => ({ data: dataPad.pin, clock: clockPad.pin })),
  };
  const buttonName = definition.pins?.ispButton ?? definition.pins?.button;
  const buttonPad = buttonName === undefined ? undefined : pads.find("pins", buttonName);
  const button = buttonPad && { pin: buttonPad.pin, pads: writesOf(buttonPad, buttonName as string, "pulledUp") };
  return { wiring: { ...wired, ethernet, button, io: { pads: chip.pads, pinout, i2c } }, pinout };
}

function digitsOf(config: FlashConfig | undefined): string {
  const view = viewOf(config ? encodeFcb(config) : new Uint8Array());
  const words = Array.from({ length: view.byteLength / 4 }, (_, index) => view.getUint32(4 * index, true));
  return words
    .flatMap((word, index) => (word ? index.toString(16).padStart(2, "0") + word.toString(16) : []))
    .join(" ");
}

function checkRange(place: string, value: number, [first, last]: Range): void {
  if (value < first || value > last) throw new Refusal(`${place}: expected ${first} to ${last}`);
}

function wireConsole(chip: Chip, pads: Pads, { console }: BoardDefinition): ConsoleWiring {
  if (!console) throw new Refusal("console: give its uart, tx and rx");
  checkRange("console.uart", console.uart, chip.uarts);
  const tx: number[] = [];
  const rx: number[] = [];
  pads.route(tx, "console.tx", console.tx, "output");
  return { uart: console.uart, tx, rx, rxPin: pads.route(rx, "console.rx", console.rx, "input") };
}

function wireCard({ name, cardGpios }: Chip, pads: Pads, card: CardPins): CardWiring {
  if (!cardGpios) throw new Refusal(`card: the ${name} has no controller for one`);
  if (card.data.length !== 4) throw new Refusal("card.data: expected four signals");
  for (const role of ["detect", "power", "voltage"] as const) {
    if (typeof card[role] === "string" && !cardGpios.includes(role === "voltage" ? "power" : role)) {
      throw new Refusal(`card.${role}: on the ${name} it is the controller's own signal; give its function too`);
    }
  }
  const writes: number[] = [];
  pads.route(writes, "card.clock", card.clock, "clock");
  pads.route(writes, "card.command", card.command, "bus");
  for (const line of card.data) pads.route(writes, "card.data", line, "bus");
  const gpioOf = (role: "detect" | "voltage", as: PadRole): number[] => {
    const use = card[role];
    const pin = use && pads.route(writes, `card.${role}`, use, as);
    return typeof use === "string" ? [pin as number] : [];
  };
  const [heldLow, [detect]] = [gpioOf("voltage", "output"), gpioOf("detect", "pulledUp")];
  const hasSwitch = card.detect !== undefined;
  return { pads: writes, hasSwitch, detect, heldLow, power: wireSwitch(pads, writes, "card", card, "output") };
}

/** The pads stay free, since most builds have no network. A board that puts one to another use has no Ethernet. */
function wireEthernet(
  pads: Pads,
  { phy, clock, mdc, mdio, rmii, reset, heldHigh = [] }: EthernetPins,
): EthernetWiring | undefined {
  const writes: number[] = [];
  const pins: number[] = [];
  const route = (use: string | Signal, role: PadRole): number => {
    const pad = pads.locate("ethernet", typeof use === "string" ? use : use[0]);
    // The ENET takes its own clock back from the pad.
    writes.push(...writesOf(pad, use, role, use === clock));
    pins.push(pad.pin);
    return pad.pin;
  };
  for (const signal of [clock, mdc, ...rmii]) route(signal, "clock");
  route(mdio, "pulledUp");
  const gpios = {
    resetPin: reset === undefined ? undefined : route(reset, "output"),
    heldHigh: heldHigh.map((pad) => route(pad, "output")),
  };
  return pins.some((pin) => pads.isTaken(pin)) ? undefined : { pads: writes, phy, ...gpios, pins };
}

/** For a build with a network. */
export function withoutEthernetPins({ io, ethernet }: Wiring): IoWiring {
  const ports = [...io.pinout.ports];
  // The driver keeps the application off the PHY's reset, since on some EVKs that is the LED too.
  for (const pin of ethernet?.pins ?? [])
    if (pin !== ethernet?.resetPin) ports[pin >> 5] = (ports[pin >> 5] & ~(1 << (pin & 31))) >>> 0;
  return { ...io, pinout: { ...io.pinout, ports } };
}

function wireUsb(pads: Pads, usb: NonNullable<BoardDefinition["usb"]>): UdiskWiring {
  const writes: number[] = [];
  if (usb.overCurrent) pads.route(writes, "usb.overCurrent", usb.overCurrent, "pulledUp");
  return { pads: writes, power: wireSwitch(pads, writes, "usb", usb, "pulledUp") };
}

function wireSwitch(pads: Pads, writes: number[], place: string, pins: PowerSwitch, role: PadRole): Switch | undefined {
  const { power, powerIsActiveLow: isActiveLow = false } = pins;
  if (power === undefined) return undefined;
  const pin = pads.route(writes, `${place}.power`, power, role);
  return typeof power === "string" ? { pin, isActiveLow } : undefined;
}
