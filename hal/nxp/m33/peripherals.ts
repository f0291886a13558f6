// What the RT500, RT600 and LPC55S69 share: a Flexcomm as the console, CTIMER 0 as the clock, and a WWDT.
import type { BoardSupport } from "../board-support.js";
import type { Bus } from "../bus.js";
import { clearPendingInterrupt, resetSystem } from "../cortex-m.js";
import { runChecked, Sequence } from "../sequence.js";
import { CTIMER0_IRQ, CtimerClock, startCtimer } from "./ctimer.js";
import { type Gate, isRunning, restart, shutDown } from "./gate.js";
import { drainUsart, startUsart, usartConsole } from "./usart.js";
import { type WwdtOptions, wwdt } from "./wwdt.js";

export interface Clocked {
  readonly base: number;
  readonly gate: Gate;
  readonly clockHz: number;
}

export interface Peripherals {
  readonly usart: Clocked;
  readonly timer: Clocked;
  readonly watchdog: WwdtOptions;
}

/** Runs `steps`, which set up the chip's clocks and pins, and starts the peripherals after them. */
export function openPeripherals(
  bus: Bus,
  steps: Sequence,
  { usart, timer, watchdog }: Peripherals,
): Omit<BoardSupport, "flash"> {
  function drainConsole(): void {
    if (isRunning(bus, usart.gate)) drainUsart(bus, usart.base);
  }

  // A program that failed may have left its last words in the FIFO.
  drainConsole();
  restart(steps, usart.gate);
  startUsart(steps, usart.base, usart.clockHz);
  restart(steps, timer.gate);
  startCtimer(steps, timer.base, timer.clockHz);
  runChecked(bus, steps.build(), "setting up the board");

  function quiesce(): void {
    drainConsole();
    const last = new Sequence();
    shutDown(last, timer.gate);
    bus.run(last.build());
    clearPendingInterrupt(bus, CTIMER0_IRQ);
  }

  return {
    console: usartConsole(bus, usart.base),
    clock: new CtimerClock(bus, timer.base),
    watchdog: wwdt(bus, watchdog),
    prepareJump: quiesce,
    reset(): never {
      quiesce();
      return resetSystem(bus);
    },
  };
}
