import { type Chip, type Hardware, ModelError } from "../chip-model.js";
import type { Register } from "../registers.js";

const ENABLE = 1;
const TICKINT = 2;
const CLKSOURCE = 4;
const COUNTFLAG = 0x10000;

/** SysTick, by offset in the System Control Space. It counts only when it is looked at or must interrupt. */
export function sysTickRegisters(chip: Chip, hardware: Hardware, interrupt: () => void): Record<string, Register> {
  let control = 0;
  let reload = 0;
  let current = 0;
  let hasWrapped = false;
  let countedUntil = 0;
  const timer = chip.timer(() => change(() => {}));

  function ticksPerMs(): number {
    const hz = control & CLKSOURCE ? hardware.coreHz() : hardware.sysTickReferenceHz?.();
    if (!hz) throw new ModelError("SysTick's reference clock is not modelled: set CLKSOURCE");
    return hz / 1000;
  }

  const ticksToZero = (): number => current || (reload ? reload + 1 : Infinity);

  function count(): void {
    if (!(control & ENABLE)) {
      countedUntil = chip.now();
      return;
    }
    const ticks = Math.floor((chip.now() - countedUntil) * ticksPerMs());
    countedUntil += ticks / ticksPerMs();
    if (ticks >= ticksToZero()) {
      hasWrapped = true;
      if (control & TICKINT) interrupt();
    }
    current = ticks <= current ? current - ticks : reload - ((ticks - current - 1) % (reload + 1));
  }

  function change(action: () => void): void {
    count();
    action();
    if (!(control & ENABLE && control & TICKINT) || ticksToZero() === Infinity) timer.stop();
    // Half a tick more, against rounding.
    else timer.start(countedUntil + (ticksToZero() + 0.5) / ticksPerMs() - chip.now());
  }

  return {
    SYST_CSR: {
      offset: 0x10,
      read() {
        count();
        const value = control | (hasWrapped ? COUNTFLAG : 0);
        hasWrapped = false;
        return value;
      },
      write: (value) =>
        change(() => {
          control = value & (ENABLE | TICKINT | CLKSOURCE);
        }),
    },
    SYST_RVR: {
      offset: 0x14,
      writable: 0xffffff,
      write: (value) =>
        change(() => {
          reload = value & 0xffffff;
        }),
    },
    SYST_CVR: {
      offset: 0x18,
      read() {
        count();
        return current;
      },
      write: () =>
        change(() => {
          current = 0;
          hasWrapped = false;
        }),
    },
    SYST_CALIB: { offset: 0x1c, writable: 0 },
  };
}
