import type { Console } from "../../console.js";
import type { Bus } from "../bus.js";
import { Sequence } from "../sequence.js";
import { serialConsole } from "../serial-console.js";
import type { Pad } from "./chip.js";

const GLOBAL = 0x08;
const BAUD = 0x10;
const STAT = 0x14;
const CTRL = 0x18;
const DATA = 0x1c;

const RESET = 1 << 1;
const TRANSMIT = 1 << 19;
const TRANSMISSION_COMPLETE = 1 << 22;
const DATA_EMPTY = 1 << 23;
/** 24 MHz / 16 / 13 is 115200 baud and 0.16 %. */
const BAUD_115200 = (15 << 24) | 13;

/** 8 data bits, no parity, 1 stop bit. */
export function startLpuart(steps: Sequence, base: number, pad: Pad): void {
  steps.write32(pad.muxRegister, pad.alternative).write32(pad.configRegister, pad.config);
  if (pad.input) steps.write32(pad.input[0], pad.input[1]);
  steps
    .write32(base + GLOBAL, RESET)
    .write32(base + GLOBAL, 0)
    .write32(base + BAUD, BAUD_115200)
    .write32(base + CTRL, TRANSMIT);
}

export function lpuartConsole(bus: Bus, base: number): Console {
  return serialConsole(bus, { status: base + STAT, ready: DATA_EMPTY, data: base + DATA });
}

/** Waits for the last stop bit, but not for ever. */
export function drainLpuart(bus: Bus, base: number): void {
  bus.run(new Sequence().poll(base + STAT, TRANSMISSION_COMPLETE, TRANSMISSION_COMPLETE).build());
}
