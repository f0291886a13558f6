// What the RT500, RT600 and LPC55S69 share: a Flexcomm as the console, CTIMER 0 as the clock, and a WWDT.
import type { BoardSupport } from "../board-support.js";
import type { Bus } from "../bus.js";
import { clearPendingInterrupt, resetSystem } from "../cortex-m.js";
import { openResets, type ResetBlock } from "../resets.js";
import { runChecked, Sequence } from "../sequence.js";
import { CTIMER0_IRQ, CtimerClock, startCtimer } from "./ctimer.js";
import { type Gate, isRunning, restart, shutDown } from "./gate.js";
import { GPREG, type RtcBlock, releaseRtc } from "./rtc.js";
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
  readonly rtc: RtcBlock;
  readonly resets: Omit<ResetBlock, "words">;
}

/** Runs `steps`, which set up the chip's clocks and pins, and starts the peripherals after them. */
export function openPeripherals(
  bus: Bus,
  steps: Sequence,
  { usart, timer, watchdog, rtc, resets }: Peripherals,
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
  releaseRtc(steps, rtc);
  runChecked(bus, steps.build(), "setting up the board");
  const console = usartConsole(bus, usart.base);

  function quiesce(): void {
    drainConsole();
    const last = new Sequence();
    shutDown(last, timer.gate);
    bus.run(last.build());
    clearPendingInterrupt(bus, CTIMER0_IRQ);
  }

  return {
    console,
    resets: openResets(bus, console, { ...resets, words: rtc.base + GPREG }),
    clock: new CtimerClock(bus, timer.base),
    watchdog: wwdt(bus, watchdog),
    prepareJump: quiesce,
    reset(): never {
      quiesce();
      return resetSystem(bus);
    },
  };
}
