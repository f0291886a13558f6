// A Flexcomm as the console's USART: 115200 baud, 8N1.
import type { Console } from "../../console.js";
import type { Bus } from "../bus.js";
import type { Uart } from "../isp/serial-link.js";
import { Sequence } from "../sequence.js";
import { serialConsole } from "../serial-console.js";
import { ctimerCounter } from "./ctimer.js";
import { release } from "./gate.js";
import type { PinLevel } from "./ports.js";

const CFG = 0x000;
const STAT = 0x008;
const BRG = 0x020;
const OSR = 0x028;
const FIFOCFG = 0xe00;
const FIFOSTAT = 0xe04;
const FIFOWR = 0xe20;
const FIFORD = 0xe30;
const PSELID = 0xff8;

const FUNCTION = 7;
const USART_FUNCTION = 1;
const ENABLE_8N1 = 0x05;
const ENABLE_AND_EMPTY_TX_FIFO = 0x10001;
const ENABLE_AND_EMPTY_RX_FIFO = 0x20002;
const RX_OVERFLOW = 1 << 1;
const RX_NOT_EMPTY = 1 << 6;
const TX_IDLE = 1 << 3;
const TX_EMPTY = 1 << 4;
const TX_NOT_FULL = 1 << 5;

const BAUD = 115200;
/** With 13 samples a bit, every multiple of 12 MHz comes within 0.2% of the baud rate. */
const SAMPLES = 13;

export function startUsart(steps: Sequence, base: number, clockHz: number): void {
  steps
    .write32(base + PSELID, USART_FUNCTION)
    .write32(base + FIFOCFG, ENABLE_AND_EMPTY_TX_FIFO)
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

export interface UsartWiring {
  readonly base: number;
  readonly ctimer: number;
  /** The USART does not report edges. */
  readonly level: PinLevel;
}

/** The console's USART with its receiver. */
export function usartForIsp(bus: Bus, { base, ctimer, level }: UsartWiring): Uart {
  const status = base + FIFOSTAT;
  const counter = ctimerCounter(ctimer);
  const consoleDivider = bus.read32(base + BRG) + 1;

  function restart(baud: number, fifos: number): void {
    drainUsart(bus, base);
    const steps = new Sequence();
    release(steps, level.gate);
    steps
      .write32(base + CFG, 0)
      .write32(base + BRG, (consoleDivider * BAUD) / baud - 1)
      .write32(base + FIFOCFG, fifos)
      .write32(status, RX_OVERFLOW)
      .write32(base + CFG, ENABLE_8N1);
    bus.run(steps.build());
  }

  return {
    transmitter: { status, ready: TX_NOT_FULL, data: base + FIFOWR },
    receiver: { status, ready: RX_NOT_EMPTY, data: base + FIFORD },
    counter,
    clear: RX_OVERFLOW,
    awaitFall: (steps, ticks) =>
      steps
        .await(level.register, level.bit, level.bit, counter.address, ticks)
        .await(level.register, level.bit, 0, counter.address, ticks),
    listenAt: (baud) => restart(baud, ENABLE_AND_EMPTY_TX_FIFO | ENABLE_AND_EMPTY_RX_FIFO),
    stop: () => restart(BAUD, ENABLE_AND_EMPTY_TX_FIFO),
  };
}
