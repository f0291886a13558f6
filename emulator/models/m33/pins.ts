// The Cortex-M33 parts' pins: their configuration registers, the GPIO block, and the pin interrupts' edge detectors.
import type { PinDrive } from "../../../hal/mock/gpio.js";
import { type Chip, type Gate, ModelError, type Peripheral } from "../../chip-model.js";
import { polled } from "../../serial-wire.js";
import { behindGate, m33Block } from "./gates.js";

const FUNC = 0xf;
const PINT_CHANNELS = 8;
const PINT_PINS = 64;

export interface PinFacts {
  readonly ports: number;
  readonly addresses: { readonly pads: number; readonly gpio: number; readonly pint: number; readonly select: number };
  /** The bits of a pin's register: DIGIMODE or IBENA, and OD or ODENA. */
  readonly inputOn: number;
  readonly openDrain: number;
  /** By bits 5:4 of that register. */
  readonly pulls: readonly PinDrive[];
  /** The console's input, which is the serial line's. */
  readonly rxPin: number;
  readonly gates: { readonly pads?: Gate; readonly pint: Gate; readonly select: Gate; port(port: number): Gate };
}

export function pins(chip: Chip, facts: PinFacts): { readonly blocks: Peripheral[]; setting(pin: number): number } {
  const { wires, serial } = chip;
  const { addresses, gates, ports } = facts;
  const outputs = new Uint8Array(32 * ports);
  const setting = (pin: number): number => pads.get("PIO", pin);
  const isOutput = (pin: number): boolean => ((gpio.get("DIR", pin >> 5) >>> (pin & 31)) & 1) === 1;

  function update(pin: number): void {
    const isDriven = (setting(pin) & FUNC) === 0 && isOutput(pin) && !(outputs[pin] && setting(pin) & facts.openDrain);
    wires.drive(pin, isDriven ? (outputs[pin] as 0 | 1) : facts.pulls[(setting(pin) >> 4) & 3]);
  }
  function levelOf(pin: number): number {
    if (!(setting(pin) & facts.inputOn)) return 0;
    return pin === facts.rxPin && (setting(pin) & FUNC) === 1 ? serial.level : wires.outside.level(pin);
  }
  function checkPort(port: number): void {
    const { clocks, resets, index, mask } = gates.port(port);
    if (!clocks.has(index, mask)) throw new ModelError(`GPIO${port} is accessed while its clock is gated off`);
    if (resets.has(index, mask)) throw new ModelError(`GPIO${port} is accessed while it is held in reset`);
  }
  const direct = (combine: (old: number, bits: number) => number) => (bits: number, _: number, port: number) => {
    checkPort(port);
    gpio.set("DIR", combine(gpio.get("DIR", port), bits), port);
    for (let pin = 32 * port; pin < 32 * port + 32; pin++) update(pin);
  };
  // Only the console's pin is read by its port, to time a ping.
  const line = polled(
    () => levelOf(facts.rxPin) << facts.rxPin,
    () => serial.skipTo("edge"),
  );

  const pads = m33Block("IOCON", addresses.pads, {
    PIO: { offset: 0, count: 32 * ports, write: (_value, _old, pin) => update(pin) },
  });
  const gpio = m33Block<string>("GPIO", addresses.gpio, {
    B: {
      ...{ offset: 0, size: 1, count: 32 * ports },
      read(_, pin) {
        checkPort(pin >> 5);
        wires.sample();
        return levelOf(pin);
      },
      write(value, _, pin) {
        checkPort(pin >> 5);
        outputs[pin] = value & 1;
        update(pin);
      },
    },
    DIR: { offset: 0x2000, count: ports, write: direct((_, bits) => bits) },
    PIN0: {
      offset: 0x2100,
      read() {
        checkPort(0);
        return line.read();
      },
    },
    DIRSET: { offset: 0x2380, count: ports, writable: 0, write: direct((old, bits) => old | bits) },
    DIRCLR: { offset: 0x2400, count: ports, writable: 0, write: direct((old, bits) => old & ~bits) },
  });

  const select = m33Block("INPUTMUX", addresses.select, {
    PINTSEL: {
      ...{ offset: 0, count: PINT_CHANNELS, reset: 0x7f },
      write(pin) {
        if (pin >= PINT_PINS) throw new ModelError(`PINTSEL takes the pins of ports 0 and 1, and not ${pin}`);
      },
    },
  });
  const pint = m33Block("PINT", addresses.pint, {
    RISE: { offset: 0x1c, clearedByOne: -1 },
    FALL: { offset: 0x20, clearedByOne: -1 },
  });
  wires.watch((pin, level) => {
    const flags = level ? "RISE" : "FALL";
    for (let channel = 0; channel < PINT_CHANNELS; channel++) {
      if (select.get("PINTSEL", channel) === pin && setting(pin) & facts.inputOn)
        pint.set(flags, pint.get(flags) | (1 << channel));
    }
  });

  const gated = (gate: Gate | undefined, registers: Peripheral): Peripheral =>
    gate ? behindGate(gate, () => ({ registers })) : registers;
  return { blocks: [gated(gates.pads, pads), gpio, gated(gates.select, select), gated(gates.pint, pint)], setting };
}
