// A Flexcomm as the console's USART: 115200 baud, 8N1.
import type { Console } from "../../console.js";
import type { Bus } from "../bus.js";
import { Sequence } from "../sequence.js";
import { serialConsole } from "../serial-console.js";

const CFG = 0x000;
const STAT = 0x008;
const BRG = 0x020;
const OSR = 0x028;
const FIFOCFG = 0xe00;
const FIFOSTAT = 0xe04;
const FIFOWR = 0xe20;
const PSELID = 0xff8;

const FUNCTION = 7;
const USART_FUNCTION = 1;
const ENABLE_8N1 = 0x05;
const ENABLE_AND_EMPTY_FIFOS = 0x30003;
const TX_IDLE = 1 << 3;
const TX_EMPTY = 1 << 4;
const TX_NOT_FULL = 1 << 5;

const BAUD = 115200;
/** With 13 samples a bit, every multiple of 12 MHz comes within 0.2% of the baud rate. */
const SAMPLES = 13;

export function startUsart(steps: Sequence, base: number, clockHz: number): void {
  steps
    .write32(base + PSELID, USART_FUNCTION)
    .write32(base + FIFOCFG, ENABLE_AND_EMPTY_FIFOS)
    .write32(base + OSR, SAMPLES - 1)
    .write32(base + BRG, Math.round(clockHz / (SAMPLES * BAUD)) - 1)
    .write32(base + CFG, ENABLE_8N1);
}

/** A console that is stuck must hold up neither a reset nor a jump, so a wait that runs out is no error. */
export function drainUsart(bus: Bus, base: number): void {
  if ((bus.read32(base + PSELID) & FUNCTION) !== USART_FUNCTION) return;
  const steps = new Sequence().poll(base + FIFOSTAT, TX_EMPTY, TX_EMPTY).poll(base + STAT, TX_IDLE, TX_IDLE);
  bus.run(steps.build());
}

export function usartConsole(bus: Bus, base: number): Console {
  return serialConsole(bus, { status: base + FIFOSTAT, ready: TX_NOT_FULL, data: base + FIFOWR });
}
