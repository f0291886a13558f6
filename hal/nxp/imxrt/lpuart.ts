import type { Console } from "../../console.js";
import type { Bus } from "../bus.js";
import type { Uart } from "../isp/serial-link.js";
import { Sequence } from "../sequence.js";
import { serialConsole } from "../serial-console.js";
import { type ConsoleWiring, writeAll } from "../wiring.js";
import type { Peripherals } from "./chip.js";
import { gptCounter } from "./gpt-clock.js";

const GLOBAL = 0x08;
const BAUD = 0x10;
const STAT = 0x14;
const CTRL = 0x18;
const DATA = 0x1c;
const FIFO = 0x28;

const RESET = 1 << 1;
const RECEIVE = 1 << 18;
const TRANSMIT = 1 << 19;
const TRANSMISSION_COMPLETE = 1 << 22;
const DATA_EMPTY = 1 << 23;
const DATA_FULL = 1 << 21;
const LINE_FELL = 1 << 30;
const RECEIVE_ERRORS = 0xf << 16;
const ENABLE_AND_EMPTY_RX_FIFO = 0x4008;
/** With 13 samples a bit, 24 MHz comes within 0.2 % of every standard rate. */
const SAMPLES = 13;
/** 24 MHz / 16 / 13 is 115200 baud and 0.16 %. */
const BAUD_115200 = (15 << 24) | 13;

/** 8 data bits, no parity, 1 stop bit. */
export function startLpuart(steps: Sequence, base: number, { tx }: ConsoleWiring): void {
  writeAll(steps, tx)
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

/** The console's LPUART with its receiver. */
export function lpuartForIsp(bus: Bus, { lpuart, gpt }: Peripherals, { uart, rx }: ConsoleWiring): Uart {
  const base = lpuart(uart);
  const status = base + STAT;
  const counter = gptCounter(gpt);

  function restart(baud: number, fifo: number, control: number): void {
    drainLpuart(bus, base);
    const steps = writeAll(new Sequence(), rx)
      .write32(base + CTRL, 0)
      .poll(base + CTRL, TRANSMIT | RECEIVE, 0)
      .write32(base + BAUD, baud)
      .write32(base + FIFO, fifo)
      .write32(status, RECEIVE_ERRORS)
      .write32(base + CTRL, control);
    bus.run(steps.build());
  }

  return {
    transmitter: { status, ready: DATA_EMPTY, data: base + DATA },
    receiver: { status, ready: DATA_FULL, data: base + DATA },
    counter,
    clear: RECEIVE_ERRORS,
    awaitFall: (steps, ticks) =>
      steps.write32(status, LINE_FELL).await(status, LINE_FELL, LINE_FELL, counter.address, ticks),
    listenAt: (baud) =>
      restart(((SAMPLES - 1) << 24) | Math.round(24e6 / SAMPLES / baud), ENABLE_AND_EMPTY_RX_FIFO, TRANSMIT | RECEIVE),
    stop: () => restart(BAUD_115200, 0, TRANSMIT),
  };
}
